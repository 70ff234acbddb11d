"""SymPy expressions and their domains, compiled to accurate kernels.

This package is private to symstruct: use `symstruct.compile`.
"""
