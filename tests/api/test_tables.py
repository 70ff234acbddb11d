import csv
import io

import pytest

import symstruct
from symstruct.api import tables


@pytest.fixture(scope="module")
def extended(tmp_path_factory):
    derivation = symstruct.parse("var L [m] in [0, 10]\nvar k\nkernel area(L, k) -> A = k*L^2")

    def run(content, **fixed):
        path = tmp_path_factory.mktemp("table") / "in.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        tables.extend(
            path,
            derivation._lesson.kernels["area"],
            derivation.kernel(),
            fixed,
            stream := io.StringIO(),
        )
        return stream.getvalue()

    return run


@pytest.mark.parametrize(
    "content",
    [
        "L,k\n1.5,2\n",
        "\ufeffk,note,L\r\n2,a,1.5",
        "My beams\n\nL\tk\n\n1.5\t2\n",
        "l;K\n1,5;2\n",
        "L [mm],k\n1500,2\n",
        "L (cm), k\n150, 2\n".encode("utf-16"),
    ],
)
def test_a_table_gives_the_same_result_however_it_was_saved(extended, content):
    header, row = extended(content).splitlines()
    assert header.endswith("A [m^2]")
    assert row.replace(",5", ".5").endswith("4.5")


def test_other_columns_are_kept_as_text_and_arguments_may_be_fixed(extended):
    rows = list(csv.reader(io.StringIO(extended('name,L\n"a, b",1\n=1+1,2\n', k=3))))
    assert rows[1:] == [["a, b", "1", "3.0"], ["'=1+1", "2", "12.0"]]


@pytest.mark.parametrize(
    ("content", "line", "column", "words"),
    [
        ("L,k\n1,2\n1,x\n", 3, 2, "`x` is not a number"),
        ("k,L\n1,2\n\n1,\n", 4, 2, "empty"),
        ("k,L\n1,11\n", 2, 2, "outside its range"),
        ("L;k\n1;1,234\n", 2, 2, "not a number"),
        ("L,k\n1,5,2\n", 2, 3, "more cells than the header"),
        ("L,j\n1,2\n", 0, 0, "no header row"),
        ("L [kg],k\n1,2\n", 0, 0, "L is in m"),
    ],
)
def test_a_bad_cell_is_named(extended, content, line, column, words):
    with pytest.raises(symstruct.DerivationError, match=words) as caught:
        extended(content)
    assert (caught.value.line, caught.value.column) == (line, column)
