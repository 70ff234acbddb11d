"""Solving structures: exactly, and in floating point. It knows no paper.

Both solvers use the same unknowns. A member has up to three basic forces: the axial force at
its first node, and the bending moment at each end that is not released. Equilibrium at the
nodes is `B q = p`; compatibility, by virtual work, is `B' u = F q + e`.
"""
