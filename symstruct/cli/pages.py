"""build, render and show."""

from __future__ import annotations

from pathlib import Path, PurePath
from typing import Annotated

import typer

from .app import File, Force, Json, MaxUlp, Memory, NoCache, Strict, Timeout, command, print_json


@command("build")
def build(
    file: File,
    out: Annotated[
        Path, typer.Option("--out", "-o", metavar="DIR", help="The folder to write to.")
    ] = Path("out"),
    strict: Strict = False,
    force: Force = False,
    max_ulp: MaxUlp = 16,
    timeout: Timeout = 10.0,
    memory: Memory = 2048,
    no_cache: NoCache = False,
    as_json: Json = False,
) -> None:
    """Check a derivation, then write its page and its kernels' C source."""
    from ..report import html
    from ..report.composing import compose
    from . import running
    from .kernels import compiled, sources

    with running.options(timeout, memory, no_cache) as options:
        result = running.check(running.load(file, options), options, strict, with_used=True)
        kernels = compiled(result, force, max_ulp)
    lesson = result.derivation._answered().lesson
    contents: dict[str, str | bytes] = {
        f"{PurePath(lesson.source.name).stem}.html": html.write(
            compose(lesson, result.verdicts, kernels)
        )
    }
    written = running.write_files(out, contents | sources(result, kernels, "c"))
    running.finish(
        result.report,
        as_json,
        written,
        [f"kernel {name}: {k.accuracy}" for name, k in kernels.items()],
    )


@command("render")
def render(
    file: File,
    out: Annotated[
        Path, typer.Option("--out", "-o", metavar="OUT", help="The file to write: NAME.html.")
    ],
    timeout: Timeout = 10.0,
    memory: Memory = 2048,
    no_cache: NoCache = False,
    as_json: Json = False,
) -> None:
    """Check a derivation and write it as a page."""
    from ..language.errors import DerivationError
    from ..report import html
    from ..report.composing import compose
    from . import running

    writers = {".html": html.write, ".htm": html.write}
    if out.suffix.lower() not in writers:
        raise DerivationError(
            "the suffix names no format that can be written", "End the name with .html.", str(out)
        )
    with running.options(timeout, memory, no_cache) as options:
        result = running.check(running.load(file, options), options)
        kernels = {
            name: result.derivation.kernel(name)
            for name in result.derivation.kernels
            if not result.refuted
        }
    document = compose(result.derivation._answered().lesson, result.verdicts, kernels)
    written = running.write_files(out.parent, {out.name: writers[out.suffix.lower()](document)})
    running.finish(result.report, as_json, written, quiet=True)


@command("show")
def show(
    file: File,
    source: Annotated[bool, typer.Option("--source", help="Print the file's own text.")] = False,
    as_json: Json = False,
) -> None:
    """Print a derivation with its tables, without checking it."""
    from ..report import terminal
    from ..report.composing import compose
    from . import running

    with running.options() as options:
        derivation = running.load(file, options)
        lesson = derivation._lesson if source or as_json else derivation._answered().lesson
    if as_json:
        names = {"names": list(derivation), "kernels": list(derivation.kernels)}
        print_json(
            {"title": lesson.title, "sources": lesson.sources, **names, "text": lesson.source.text}
        )
    elif source:
        print(terminal.printable(lesson.source.text), end="")
    else:
        running.show(terminal.write(compose(lesson)))
