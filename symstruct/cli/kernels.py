"""eval and export."""

from __future__ import annotations

import math
import sys
from collections.abc import Mapping
from pathlib import Path, PurePath
from typing import TYPE_CHECKING, Annotated

import typer

from .app import File, Force, Json, MaxUlp, Memory, NoCache, Timeout, command, print_json

if TYPE_CHECKING:
    from symstruct_codegen.kernel import Kernel

    from .running import Checked


def compiled(
    result: Checked, force: bool, max_ulp: float, only: str | None = None
) -> dict[str, Kernel]:
    from .running import warn

    names = [only] if only else result.derivation.kernels
    if result.refuted and names and not force:
        warn("no kernel is written from a refuted derivation; --force overrides that")
        return {}
    return {name: result.derivation.kernel(name, max_ulp=max_ulp) for name in names}


def sources(result: Checked, kernels: Mapping[str, Kernel], target: str) -> dict[str, str | bytes]:
    from symstruct_codegen.accuracy import describe
    from symstruct_codegen.targets import export

    from ..language.errors import DerivationError
    from .running import warn

    lesson, found = result.derivation._lesson, dict[str, str | bytes]()
    origin = f'"{lesson.title}"' if lesson.title else PurePath(lesson.source.name).name
    origin += ", WHICH HAS A REFUTED CLAIM" * result.refuted
    for name, kernel in kernels.items():
        exported = export(kernel, target, origin)
        if clash := {f.lower() for f in found} & {f.lower() for f in exported.files}:
            raise DerivationError(
                f"two kernels would be written to {min(clash)}", "Rename one.", lesson.source.name
            )
        found |= exported.files
        if not exported.meets_target:
            warn(
                f"the export of {name} misses its target in part of the domain: {describe(exported.max_ulp)} at worst;"
                f" {describe(exported.trusted_ulp)} where it reports a result as trusted"
            )
    return found


@command("export")
def export(
    file: File,
    kernel: Annotated[
        str | None, typer.Argument(metavar="[KERNEL]", help="One kernel; by default, all.")
    ] = None,
    to: Annotated[
        str,
        typer.Option(
            metavar="LANGUAGE", help="c, cpp, fortran, rust, javascript, python or excel."
        ),
    ] = "c",
    out: Annotated[
        Path, typer.Option("--out", "-o", metavar="DIR", help="The folder to write to.")
    ] = Path("out"),
    force: Force = False,
    max_ulp: MaxUlp = 16,
    timeout: Timeout = 10.0,
    memory: Memory = 2048,
    no_cache: NoCache = False,
    as_json: Json = False,
) -> None:
    """Check a derivation, then write its kernels as source code."""
    from symstruct_codegen.targets import TARGETS

    from ..compiling import block_named
    from ..language.errors import DerivationError, did_you_mean
    from . import running

    if to.lower() not in TARGETS:
        raise DerivationError(
            f"there is no target `{to}`",
            did_you_mean(to, TARGETS) or f"The targets are: {', '.join(TARGETS)}.",
        )
    with running.options(timeout, memory, no_cache) as options:
        derivation = running.load(file, options)
        if kernel or not derivation.kernels:
            block_named(derivation._lesson, kernel)
        result = running.check(derivation, options, with_used=True)
        contents = sources(result, compiled(result, force, max_ulp, kernel), to.lower())
    running.finish(
        result.report, as_json, running.write_files(out, contents) if contents else [], quiet=True
    )


@command("eval")
def evaluate(
    file: File,
    words: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="KERNEL [NAME=VALUE]...",
            help='The kernel, then values such as c=0.5 or "L=1500 mm".',
        ),
    ] = None,
    table: Annotated[
        Path | None, typer.Option(metavar="IN.csv", help="A table with a column for each argument.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            "--out",
            "-o",
            metavar="OUT.csv",
            help="Where the table goes; by default, to standard output.",
        ),
    ] = None,
    max_ulp: MaxUlp = 16,
    as_json: Json = False,
) -> None:
    """Evaluate a kernel at one point, or at each row of a table."""
    from symstruct_codegen.store import replacing

    from ..api import tables
    from ..compiling import block_named, values_of
    from . import running

    pairs = list(words or ())
    with running.options() as options:
        derivation = running.load(file, options)
        block = block_named(
            derivation._lesson, pairs.pop(0) if pairs and "=" not in pairs[0] else None
        )
        values = values_of(block, pairs, complete=table is None)
        kernel = derivation.kernel(block.name, max_ulp=max_ulp)
    outputs = kernel._problem.outputs
    if table is None:
        results = [float(y) for y in kernel._evaluate(values)]
        if as_json:
            print_json({o.name: _for_json(y) for o, y in zip(outputs, results, strict=True)})
        else:
            print(
                "\n".join(
                    f"{o.name} = {y!r} {o.unit}".rstrip()
                    for o, y in zip(outputs, results, strict=True)
                )
            )
    elif as_json:
        columns = tables.columns(table, block, kernel, values)
        print_json({name: [_for_json(y) for y in column] for name, column in columns.items()})
    elif out is None:
        tables.extend(table, block, kernel, values, sys.stdout)
    else:
        with (
            replacing(out) as temporary,
            temporary.open("w", encoding="utf-8", newline="") as stream,
        ):
            tables.extend(table, block, kernel, values, stream)


def _for_json(y: float) -> float | str | None:
    """JSON has no NaN and no infinity."""
    return y if math.isfinite(y) else None if math.isnan(y) else repr(y)
