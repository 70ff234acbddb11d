"""Time and error of symstruct's kernels beside other tools, in one run.

    pip install ".[bench]"
    python benchmarks/kernels.py [K1 K2 K3 K4] [--points 1e6] [--memory]

A time is the best of several rounds, in which the tools take turns on one core. An error is
the worst against mpmath, on uniform points and on points close to the ranges' lower ends.
"""

from __future__ import annotations

import argparse
import math
import os
import platform
import subprocess
import tempfile
import threading
import time
import timeit
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import mpmath
import numpy as np
import psutil
import sympy
from formulas import CASES
from peers import PEERS, Runner

import symstruct

OURS = "symstruct"


@contextmanager
def one_core() -> Iterator[None]:
    """For every thread, as JAX cannot be told to use one."""

    def pin(cores: set[int]) -> None:
        for thread in psutil.Process().threads():
            with suppress(OSError):
                os.sched_setaffinity(thread.id, cores)

    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    cores = os.sched_getaffinity(0)
    pin({min(cores)})
    try:
        yield
    finally:
        pin(cores)


def best_times(runs: dict[str, Callable[[], Any]], rounds: int) -> dict[str, float]:
    times = dict.fromkeys(runs, math.inf)
    for _ in range(rounds):
        for name, run in runs.items():
            times[name] = min(times[name], *timeit.repeat(run, number=1, repeat=2))
    return times


def worst_errors(
    runners: dict[str, Runner], formulas: list[Any], domain: dict[Any, Any]
) -> dict[str, float]:
    rng = np.random.default_rng(2)
    shares = (np.append(rng.random(1500), 10 ** rng.uniform(-9, 0, 500)) for _ in domain)
    xs = [lo + (hi - lo) * share for (lo, hi), share in zip(domain.values(), shares, strict=True)]
    f, errors = sympy.lambdify(list(domain), formulas, "mpmath", cse=True), {}
    with mpmath.workdps(150):
        exact = [f(*map(mpmath.mpf, point)) for point in zip(*xs, strict=True)]
        for name, runner in runners.items():
            results = np.array(runner(xs, [np.empty(len(xs[0])) for _ in formulas])).T.tolist()
            pairs = (
                pair
                for row, true in zip(results, exact, strict=True)
                for pair in zip(row, true, strict=True)
            )
            errors[name] = max(
                float(abs(y - v)) / math.ulp(float(v)) if math.isfinite(y) else math.inf
                for y, v in pairs
            )
    return errors


def measure(case: str, points: int, rounds: int) -> dict[str, str]:
    formulas, domain = CASES[case]()
    first, cached = (
        timeit.timeit(lambda: symstruct.compile(formulas, domain), number=1) for _ in range(2)
    )
    kernel = symstruct.compile(formulas, domain)
    runners: dict[str, Runner] = {
        OURS: lambda xs, ys: kernel(*xs, out=ys, threads=1),
        "symstruct, new arrays": lambda xs, ys: kernel(*xs, threads=1),
    }
    for name, make in PEERS.items():
        with suppress(ImportError, FileNotFoundError, subprocess.CalledProcessError):
            runners[name] = make(formulas, list(domain))
    rng = np.random.default_rng(1)
    xs, ys = (
        [rng.uniform(*span, points) for span in domain.values()],
        [np.zeros(points) for _ in formulas],
    )
    errors = worst_errors({n: r for n, r in runners.items() if "bytes" not in n}, formulas, domain)
    with one_core():
        times = best_times(
            {name: lambda run=run: run(xs, ys) for name, run in runners.items()}, rounds
        )
    threads = best_times(
        {str(n): lambda n=n: kernel(*xs, out=ys, threads=n) for n in (1, 2)}, 2 * rounds
    )
    point = [float(x[0]) for x in xs]
    column = {
        name: f"{t / points * 1e9:.1f}" + (f" ({errors[name]:.2g})" if name in errors else "")
        for name, t in times.items()
    }
    for peer in (name for name in times if name.startswith(("lambdify", "numba"))):
        column[f"speed over {peer.split()[0].rstrip(',')}"] = f"{times[peer] / times[OURS]:.2f}x"
    return column | {
        "two threads over one": f"{threads['1'] / threads['2']:.2f}x",
        "a scalar call": f"{min(timeit.repeat(lambda: kernel(*point), number=20_000)) * 50:.2f} µs",
        "the first compile": f"{first:.1f} s",
        "a cached load": f"{cached * 1000:.0f} ms",
    }


def extra_memory(points: int) -> float:
    """The most megabytes that K2 takes beyond its arrays."""
    kernel = symstruct.compile(*CASES["K2"]())
    xs, ys, process = (
        np.linspace(0, 6, points),
        (np.ones(points), np.ones(points)),
        psutil.Process(),
    )
    peak = before = process.memory_info().rss
    thread = threading.Thread(target=lambda: kernel(xs, out=ys))
    thread.start()
    while thread.is_alive():
        peak = max(peak, process.memory_info().rss)
        time.sleep(0.001)
    return (peak - before) / 2**20


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("cases", nargs="*", default=list(CASES))
    parser.add_argument("--points", type=float, default=1e6)
    parser.add_argument("--rounds", type=int, default=7)
    parser.add_argument(
        "--memory", action="store_true", help="also run 1e7 and 1e8 points (2.4 GB)"
    )
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as os.environ["SYMSTRUCT_CACHE"], np.errstate(all="ignore"):
        symstruct.compile(
            sympy.Symbol("x"), {sympy.Symbol("x"): (0, 1)}
        )  # imports are not compile time
        columns = {
            case: measure(case, int(options.points), options.rounds) for case in options.cases
        }
        print(
            f"{options.points:g} points on {platform.machine()}: ns per point (worst error in ULP)\n"
        )
        print(f"| | {' | '.join(columns)} |\n|---|{'---|' * len(columns)}")
        for row in next(iter(columns.values())):
            print(f"| {row} | {' | '.join(column.get(row, '') for column in columns.values())} |")
        for points in (10**7, 10**8) if options.memory else ():
            print(f"extra memory with out= at {points:g} points: {extra_memory(points):.1f} MB")


if __name__ == "__main__":
    main()
