"""C99: a source file that needs only libm, and a header for its callers."""

from __future__ import annotations

import math
import re
import textwrap
from collections.abc import Iterable
from importlib.resources import files as resources
from itertools import groupby

from ..ir import TRUTHS, Node, Table
from .listing import Export, Listing, Names

_SYNTAX = {
    **{"add": "{} + {}", "sub": "{} - {}", "mul": "{} * {}", "div": "{} / {}", "neg": "-{}"},
    **{"lt": "{} < {}", "le": "{} <= {}", "eq": "{} == {}", "select": "{} ? {} : {}"},
    **{"and": "{} && {}", "or": "{} || {}", "not": "!{}", "fma": "fma({}, {}, {})"},
    **{"abs": "fabs({})", "sqrt": "sqrt({})", "floor": "floor({})"},
}
_WORDS = frozenset(resources(__package__).joinpath("c_reserved.txt").read_text().split())
_MACROS = re.compile(r"(M|FP|MATH|HUGE|DBL|FLT)_[A-Z0-9_]*[A-Z0-9]|.*_t")

_STATUS = """\
Returns 0; or 1 for a point outside the domain, where the outputs are NaN; or 2 where the
error bound cannot vouch for the outputs. NaN in gives NaN out."""

_PREAMBLE = """\
#include <math.h>
#include <stddef.h>

/* Every rounding is accounted for, so the compiler must not rearrange the arithmetic. */
#if defined(__FAST_MATH__)
#error "compile this file without -ffast-math"
#elif defined(__clang__)
#pragma STDC FP_CONTRACT OFF
#elif defined(__GNUC__)
#pragma GCC optimize("fp-contract=off")
#endif
"""

_HORNER = """\
static double horner(const double *coefficients, int count, double t)
{
    double total = coefficients[count - 1];
    for (int k = count - 2; k >= 0; k--)
        total = fma(total, t, coefficients[k]);
    return total;
}
"""

_FIND_ROW = """\
/* The last piece that starts at or below x. */
static int find_row(const double *starts, int count, double x)
{
    int row = 0;
    while (count > 1) {
        const int half = count / 2;
        row += starts[row + half] <= x ? half : 0;
        count -= half;
    }
    return row;
}
"""


def _reserved(name: str) -> bool:
    """Keywords of C and C++, and the names of the C library, with their f and l variants."""
    stem = re.sub(r"(f|l|f(16|32|64|128)x?)$", "", name)
    return name in _WORDS or (stem in _WORDS and stem != name) or bool(_MACROS.fullmatch(name))


def _number(x: float) -> str:
    return repr(float(x)) if math.isfinite(x) else "NAN" if x != x else "-" * (x < 0) + "HUGE_VAL"


def _numbers(values: Iterable[float], indent: str) -> str:
    words = ", ".join(map(_number, values))
    return textwrap.fill(
        words, 96, initial_indent=indent, subsequent_indent=indent, break_on_hyphens=False
    )


def _comment(lines: Iterable[str]) -> str:
    safe = (
        re.sub(r"(?<=\*)(?=/)|(?<=/)(?=\*)|(?<=\?)(?=\?)|(?<=\\)$", " ", line) for line in lines
    )
    return "/*\n" + "".join(f" * {line}".rstrip().rstrip("\\") + "\n" for line in safe) + " */\n"


class _Printer:
    def __init__(self, export: Export) -> None:
        self.program, problem = export.program, export.problem
        self.names = Names(_reserved)
        self.function = self.names.new(problem.name)
        self.many = self.names.new(self.function + "_array")
        self.arguments = [self.names.new(name) for name in problem.names]
        self.outputs = [self.names.new(o.name) for o in problem.outputs]
        self.count, self.index = self.names.new("count"), self.names.new("i")
        self.data: list[str] = []
        self._tables: dict[Table, str] = {}
        self.listing = Listing(self.program, self.names, self.arguments, _SYNTAX, self._special)

    def signatures(self) -> list[str]:
        outputs = [f"double *{name}" for name in self.outputs]
        one = [f"double {name}" for name in self.arguments] + outputs
        many = [
            f"size_t {self.count}",
            *(f"const double *{name}" for name in self.arguments),
            *outputs,
        ]
        whole = (f"int {self.function}({_list(one)})", f"int {self.many}({_list(many)})")
        return [textwrap.fill(s, 96, subsequent_indent="    ").replace("\xa0", " ") for s in whole]

    def _special(self, node: Node, args: list[str]) -> str:
        if node.op == "const":
            return _number(node.value)
        if node.op == "call":
            return f"{node.value}({', '.join(args)})"
        if node.op == "horner":
            name = self.names.new(node.builder.names.get(node, "fit") + "_terms")
            self.data.append(
                f"static const double {name}[] = {{\n{_numbers(node.value, '    ')}\n}};\n"
            )
            return f"horner({name}, {len(node.value)}, {args[0]})"
        if node.op == "row":
            return f"find_row({self._table(node.value)}, {len(node.value.starts)}, {args[0]})"
        row = f"{self._tables[node.args[0].value]}[{args[0]}]"
        if node.op == "entry":
            return f"{row}[{node.value}]"
        return f"horner({row} + {node.value[0]}, {node.value[1]}, {args[1]})"

    def _table(self, table: Table) -> str:
        starts, name = self.names.new("starts"), self.names.new("pieces")
        self._tables[table] = name
        runs = ((heading, len(list(run))) for heading, run in groupby(table.headings))
        columns = ", ".join(h if n == 1 else f"{n} coefficients of {h}" for h, n in runs)
        rows = "".join(f"    {{{_numbers(row, '     ')[5:]}}},\n" for row in table.rows)
        self.data += [
            f"static const double {starts}[] = {{\n{_numbers(table.starts, '    ')}\n}};\n",
            _comment(textwrap.wrap(f"A row for each piece: {columns}.", 92))
            + f"static const double {name}[][{len(table.headings)}] = {{\n{rows}}};\n",
        ]
        return starts

    def _statements(self, *roots: Node) -> list[str]:
        return [
            f"const {'int' if node.op in (*TRUTHS, 'row') else 'double'} {name} = {words};"
            for node, name, words in self.listing.assignments(*roots)
        ]

    def scalar(self) -> list[str]:
        program, lines = self.program, []
        if program.inside is not None:
            lines += self._statements(program.inside)
            numbers = " && ".join(f"!isnan({name})" for name in self.arguments)
            lines += [f"if (!({self.listing[program.inside]})) {{"]
            lines += ["    " + "".join(f"*{name} = " for name in self.outputs) + "NAN;"]
            lines += [f"    return {numbers or 1};", "}"]
        for name, y in zip(self.outputs, program.outputs, strict=True):
            lines += [*self._statements(y), f"*{name} = {self.listing[y]};"]
        if program.trusted is None:
            return [*lines, "return 0;"]
        return [
            *lines,
            *self._statements(program.trusted),
            f"return {self.listing[program.trusted]} ? 0 : 2;",
        ]

    def loop(self) -> list[str]:
        i, status = self.index, self.names.new("status")
        args = [f"{name}[{i}]" for name in self.arguments] + [
            f"&{name}[{i}]" for name in self.outputs
        ]
        return [
            f"int {status} = 0;",
            f"for (size_t {i} = 0; {i} < {self.count}; {i}++)",
            f"    {status} |= {self.function}({', '.join(args)});",
            f"return {status};",
        ]


def _list(parameters: list[str]) -> str:
    return ", ".join(p.replace(" ", "\xa0") for p in parameters)  # no line breaks inside one


def files(export: Export) -> dict[str, str]:
    printer = _Printer(export)
    header = _comment(export.header())
    notes = [
        _comment(_STATUS.splitlines()),
        _comment(["The same for arrays; returns the statuses' bitwise or."]),
    ]
    signatures = printer.signatures()
    functions = [
        f"{note}{signature}\n{{\n" + "".join(f"    {line}\n" for line in body) + "}\n"
        for note, signature, body in zip(
            notes, signatures, (printer.scalar(), printer.loop()), strict=True
        )
    ]
    ops = {node.op for node in export.program.schedule()}
    helpers = [_HORNER] * bool(ops & {"horner", "polynomial"}) + [_FIND_ROW] * ("row" in ops)
    guard = f"SYMSTRUCT_{printer.function}_H"
    declarations = "\n".join(f"{n}{s};\n" for n, s in zip(notes, signatures, strict=True))
    return {
        f"{printer.function}.c": "\n".join(
            [header, _PREAMBLE, *printer.data, *helpers, *functions]
        ),
        f"{printer.function}.h": (
            f"{header}\n#ifndef {guard}\n#define {guard}\n\n#include <stddef.h>\n\n"
            f'#ifdef __cplusplus\nextern "C" {{\n#endif\n\n{declarations}\n'
            "#ifdef __cplusplus\n}\n#endif\n\n#endif\n"
        ),
    }
