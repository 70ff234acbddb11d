"""The four benchmark kernels, as SymPy expressions and domains."""

from __future__ import annotations

from typing import Any

import sympy
from sympy import asinh, cos, sin, sqrt

import symstruct

Case = tuple[list[Any], dict[Any, tuple[float, float]]]


def tapered_beam() -> Case:
    beam = symstruct.load("tapered-beam/flexibility")
    names = ("f_ii", "f_ij", "f_jj", "k_ii", "k_ij", "k_jj")
    return [beam[name] for name in names], {beam["c"]: (0, 20)}


def beam_column() -> Case:
    u = sympy.Symbol("u")
    below = 2 - 2 * cos(u) - u * sin(u)
    return [u * (sin(u) - u * cos(u)) / below, u * (u - sin(u)) / below], {u: (0, 6)}


def catenary() -> Case:
    s, k, beta = sympy.symbols("s k beta")
    arc = k * asinh((s + k * sin(beta)) / (k * cos(beta)))
    chord = sqrt(k**2 + s**2 + 2 * k * s * sin(beta))
    first, second = arc - arc.subs(s, 0), chord - k
    along = first * cos(beta) ** 2 + second * sin(beta)
    across = -first * sin(beta) * cos(beta) + second * cos(beta)
    return [along, across], {s: (0, 100), k: (50, 5000), beta: (-1, 1)}


def sprung_beam() -> Case:
    L, g, a, b = sympy.symbols("L g a b")
    K = sympy.Matrix([[L / 3 + g / L + a, g / L - L / 6], [g / L - L / 6, L / 3 + g / L + b]]).inv()
    outputs = [K[0, 0], K[0, 1], K[1, 1], sum(K) / L**2, *(K * sympy.Matrix([8, -7]) * L**3 / 360)]
    return list(map(sympy.cancel, outputs)), {L: (2, 10), g: (0.01, 0.1), a: (0, 1), b: (0, 1)}


CASES = {"K1": tapered_beam, "K2": beam_column, "K3": catenary, "K4": sprung_beam}
