"""Running a kernel over the rows of a CSV, TSV or xlsx file, a block at a time."""

from __future__ import annotations

import csv
import math
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, TextIO
from zipfile import BadZipFile

import numpy as np

from ..compiling import conversion
from ..language.errors import DerivationError
from ..language.lesson import KernelBlock
from ..language.source import encoding_of
from ..language.syntax import canonical
from ..report.extras import needed

if TYPE_CHECKING:
    from symstruct_codegen.kernel import Kernel

_BLOCK = 20_000
_HEADER_WITHIN = 50
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?|nan", re.IGNORECASE)
_HEADING = re.compile(r"\s*([^\s(\[]+)\s*(?:[(\[](.*)[)\]])?\s*")

Rows = list[tuple[int, list[str]]]
"""Each row with its line number."""


@dataclass(frozen=True)
class _Layout:
    encoding: str
    delimiter: str
    skipped: int  # the lines above the header
    header: list[str]
    columns: dict[str, tuple[int, float]]  # for each argument: its position, and a unit's factor


def _layout(path: Path, block: KernelBlock, wanted: Sequence[str]) -> _Layout:
    if _is_workbook(path):
        for skipped, cells in islice(_sheet(path), _HEADER_WITHIN):
            if columns := _columns(cells, block, wanted, path):
                return _Layout("", ",", skipped, cells, columns)
        raise _no_header(path, wanted)
    with path.open("rb") as binary:
        encoding = encoding_of(binary.read(1 << 20))
    with path.open(encoding=encoding, errors="replace", newline="") as stream:
        lines = [line for _ in range(_HEADER_WITHIN) if (line := stream.readline(1 << 16))]
    for skipped, line in enumerate(lines):
        for delimiter in sorted(",;\t|", key=lambda d: -line.count(d)):
            header = next(csv.reader([line.replace("\0", "")], delimiter=delimiter), [])
            if columns := _columns(header, block, wanted, path):
                if len(header) == 1 and "," in "".join(lines[skipped + 1 :]):
                    delimiter = ";"  # in a single column, a comma is a decimal mark
                return _Layout(encoding, delimiter, skipped, header, columns)
    raise _no_header(path, wanted)


def _is_workbook(path: Path) -> bool:
    with path.open("rb") as binary:
        return binary.read(4) == b"PK\x03\x04"


def _sheet(path: Path) -> Iterator[tuple[int, list[str]]]:
    """The rows of the sheet that was open when it was saved, with their numbers."""
    openpyxl = needed("openpyxl", "excel", "a workbook")
    with path.open("rb") as stream, warnings.catch_warnings(action="ignore"):
        try:
            sheet = openpyxl.load_workbook(stream, read_only=True, data_only=True).active
            sheet.reset_dimensions()
            for k, row in enumerate(sheet.iter_rows(values_only=True), 1):
                yield k, ["" if x is None else str(x) for x in row]
        except (BadZipFile, KeyError, ValueError, OSError, SyntaxError) as error:
            raise DerivationError(
                f"this cannot be read as a workbook: {error}", "Save it as xlsx or CSV.", str(path)
            ) from None


def _no_header(path: Path, wanted: Sequence[str]) -> DerivationError:
    hint = "Give a fixed argument on the command line instead, as in c=0.5."
    return DerivationError(
        f"no header row names the column{'s' * (len(wanted) > 1)} {', '.join(wanted)}",
        hint,
        str(path),
    )


def _columns(
    header: list[str], block: KernelBlock, wanted: Sequence[str], path: Path
) -> dict[str, tuple[int, float]]:
    cells = [
        (k, canonical(m[1]), m[2])
        for k, cell in enumerate(header)
        if (m := _HEADING.fullmatch(cell))
    ]
    units, found = dict(block.arguments), {}
    for name in wanted:
        alike = sum(other.lower() == name.lower() for other in units) == 1
        matches = [c for c in cells if c[1] == name] or [
            c for c in cells if alike and c[1].lower() == name.lower()
        ]
        if not matches:
            return {}
        found[name] = matches
    for name, matches in found.items():
        if len(matches) > 1:
            raise DerivationError(f"two columns are headed `{name}`", "Rename one.", str(path))
    return {
        name: (k, conversion(unit, units[name], name, str(path)))
        for name, ((k, _, unit),) in found.items()
    }


def _blocks(path: Path, layout: _Layout) -> Iterator[Rows]:
    if not layout.encoding:
        filled = (
            (k, row) for k, row in _sheet(path) if k > layout.skipped and "".join(row).strip()
        )
        yield from iter(lambda: list(islice(filled, _BLOCK)), [])
        return
    with path.open(encoding=layout.encoding, newline="") as stream:
        reader = csv.reader(islice(stream, layout.skipped + 1, None), delimiter=layout.delimiter)
        rows = (
            (reader.line_num + layout.skipped + 1, row) for row in reader if "".join(row).strip()
        )
        try:
            while block := list(islice(rows, _BLOCK)):
                yield block
        except (csv.Error, UnicodeDecodeError) as error:
            line = reader.line_num + layout.skipped + 1
            raise DerivationError(
                f"this cannot be read as a table: {error}",
                "Save it as CSV in UTF-8.",
                str(path),
                line,
                1,
            ) from None


def _number(cell: str) -> float | None:
    """A comma may be the decimal mark, unless it could as well group thousands."""
    words = cell.strip().replace("−", "-")
    if "." not in words and not re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", words):
        words = words.replace(",", ".")
    return float(words) if _NUMBER.fullmatch(words) else None


def _results(
    path: Path, block: KernelBlock, kernel: Kernel, fixed: Mapping[str, float]
) -> Iterator[tuple[_Layout, Rows, list[list[float]]]]:
    layout = _layout(
        path, block, [name for name in kernel.arguments if name not in fixed] or kernel.arguments
    )
    yield layout, [], [[] for _ in kernel.outputs]
    for rows in _blocks(path, layout):
        arguments = {name: np.full(len(rows), x) for name, x in fixed.items()}
        for name, (k, factor) in layout.columns.items():
            arguments[name] = (
                np.array([_cell(path, layout, line, row, k) for line, row in rows]) * factor
            )
        results = kernel._evaluate(arguments, outside="nan")
        for i in np.flatnonzero(np.isnan(results[0])):
            point = [float(arguments[name][i]) for name in kernel.arguments]
            if not any(map(math.isnan, point)) and (complaint := kernel._problem.complaint(point)):
                column = layout.columns.get(complaint.split()[0], (0, 1.0))[0] + 1
                raise DerivationError(complaint, "", str(path), rows[i][0], column)
        yield layout, rows, [y.tolist() for y in results]


def _cell(path: Path, layout: _Layout, line: int, row: list[str], k: int) -> float:
    if any(cell.strip() for cell in row[len(layout.header) :]):
        hint = "If its numbers have decimal commas, separate the columns with semicolons."
        raise DerivationError(
            "this row has more cells than the header", hint, str(path), line, len(layout.header) + 1
        )
    cell = row[k] if k < len(row) else ""
    value = _number(cell)
    if value is None:
        what = f"`{cell.strip()[:40]}` is not a number" if cell.strip() else "the cell is empty"
        hint = "Write it with a decimal point, and no mark between thousands."
        raise DerivationError(
            f"in row {line}, column {layout.header[k].strip()}: {what}",
            hint,
            str(path),
            line,
            k + 1,
        )
    return value


def as_text(cell: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    return (
        "'" + cell
        if cell.lstrip()[:1] in tuple("=+-@")
        and len(cell.strip()) > 1
        and _number(cell.replace(",", ".")) is None
        else cell
    )


def extend(
    path: Path, block: KernelBlock, kernel: Kernel, fixed: Mapping[str, float], into: TextIO
) -> None:
    """Write the table, with all its columns, and a new one for each output."""
    comma = None
    for layout, rows, results in _results(path, block, kernel, fixed):
        writer, width = (
            csv.writer(into, delimiter=layout.delimiter, lineterminator="\n"),
            len(layout.header),
        )
        if not rows:
            names = (f"{o.name} [{o.unit}]" if o.unit else o.name for o in kernel._problem.outputs)
            writer.writerow([*map(as_text, layout.header), *names])
        elif comma is None:
            comma = any("," in row[k] for _, row in rows for k, _ in layout.columns.values())
        for (_, row), *ys in zip(rows, *results, strict=True):
            numbers = (repr(y).replace(".", ",") if comma else repr(y) for y in ys)
            writer.writerow([*map(as_text, row[:width]), *[""] * (width - len(row)), *numbers])


def columns(
    path: Path, block: KernelBlock, kernel: Kernel, fixed: Mapping[str, float]
) -> dict[str, list[float]]:
    found: dict[str, list[float]] = {name: [] for name in kernel.outputs}
    for _, _, results in _results(path, block, kernel, fixed):
        for column, more in zip(found.values(), results, strict=True):
            column += more
    return found
