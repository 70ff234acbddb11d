"""How long the two solvers take, from building a model to its results, with no cached answer.

python benchmarks/structures.py
"""

from __future__ import annotations

import time
import tracemalloc
from collections.abc import Callable
from typing import Any

import sympy
from sympy.physics.continuum_mechanics.beam import Beam

import symstruct

E, I, q, H = sympy.symbols("E I q H", positive=True)


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def portal() -> Any:
    """Fixed feet; the span, the height, both loads, and each member's I and A are symbols."""
    L, h = sympy.symbols("L h", positive=True)
    s = symstruct.Structure(cache=False)
    for name, x, y in (("A", 0, 0), ("B", 0, h), ("C", L, h), ("D", L, 0)):
        s.node(name, x, y)
    for name in ("AB", "BC", "CD"):
        inertia, area = sympy.symbols(f"I_{name} A_{name}", positive=True)
        s.beam(name, *name, E=E, I=inertia, A=area)
    s.support("A", "fixed")
    s.support("D", "fixed")
    s.load("B", Fx=H)
    s.load("BC", qy=-q)
    return s.reactions(), s.ux("B")


def continuous(spans: list[Any]) -> list[Any]:
    s = symstruct.Structure(cache=False, timeout=120)
    s.node("N0", 0, 0)
    s.support("N0", "pin")
    for k in range(1, len(spans) + 1):
        s.node(f"N{k}", sum(spans[:k]), 0)
        s.support(f"N{k}", "roller")
        s.beam(f"M{k}", f"N{k - 1}", f"N{k}", E=E, I=I)
        s.load(f"M{k}", qy=-q)
    return [value for (kind, _), value in s.reactions().items() if kind == "Ry"]


def continuous_by_sympy(spans: list[Any]) -> list[Any]:
    places = [sum(spans[:k]) for k in range(len(spans) + 1)]
    beam, reactions = Beam(places[-1], E, I), sympy.symbols(f"R:{len(places)}")
    for reaction, place in zip(reactions, places, strict=True):
        beam.apply_load(reaction, place, -1)
    beam.apply_load(-q, 0, 0)
    beam.bc_deflection = [(place, 0) for place in places]
    beam.solve_for_reaction_loads(*reactions)
    return [beam.reaction_loads[reaction] for reaction in reactions]


def grid(bays: int, storeys: int) -> float:
    s = symstruct.Structure()
    for j in range(storeys + 1):
        for i in range(bays + 1):
            s.node(f"{i},{j}", 6 * i, 3.5 * j)
            if j == 0:
                s.support(f"{i},0", "fixed")
                continue
            s.beam(f"c{i},{j}", f"{i},{j - 1}", f"{i},{j}", E=2e11, I=2e-4, A=1e-2)
            if i:
                s.beam(f"b{i},{j}", f"{i - 1},{j}", f"{i},{j}", E=2e11, I=3e-4, A=8e-3)
                s.load(f"b{i},{j}", qy=-2e4)
        s.load(f"0,{j}", Fx=1e4)
    return float(s.numeric().ux(f"0,{storeys}"))


def race(kinds: int, attempt: int) -> tuple[float, float]:
    """New symbols each time, so that neither side remembers its work."""
    spans = list(sympy.symbols(f"L{kinds}{attempt}_:{kinds}", positive=True)) * (10 // kinds)
    ours, found = timed(lambda: continuous(spans))
    theirs, expected = timed(lambda: continuous_by_sympy(spans))
    if any(sympy.cancel(x - y) for x, y in zip(found, expected, strict=True)):
        raise SystemExit("the reactions differ")
    return ours, theirs


def warm_up() -> None:
    continuous([H, H])
    continuous_by_sympy([H, H])
    grid(1, 1)


def main() -> None:
    print(f"Starting a worker and loading the kernels: {timed(warm_up)[0]:.1f} s\n")
    print(
        f"| Exact | symstruct | SymPy's Beam |\n|---|---|---|\n"
        f"| A fixed portal, 11 symbols | {timed(portal)[0]:.2f} s | |"
    )
    for label, kinds in (("Ten equal spans", 1), ("Ten spans, of two lengths in turn", 2)):
        ours, theirs = map(min, zip(*(race(kinds, k) for k in range(5)), strict=True))
        print(f"| {label} | {ours:.2f} s | {theirs:.2f} s ({theirs / ours:.1f}x) |")
    print("\n| Numeric: members | Time | Peak of traced memory |\n|---|---|---|")
    for bays, storeys in ((20, 25), (35, 45), (62, 80)):
        seconds = min(timed(lambda size=(bays, storeys): grid(*size))[0] for _ in range(3))
        tracemalloc.start()
        grid(bays, storeys)
        peak = tracemalloc.get_traced_memory()[1] / 2**20
        tracemalloc.stop()
        print(f"| {(2 * bays + 1) * storeys:,} | {seconds:.2f} s | {peak:.0f} MB |")


if __name__ == "__main__":
    main()
