import ctypes
import subprocess

import numpy as np
import pytest

import symstruct
from helpers import tool
from symstruct_codegen.targets import export


def built(kernel, folder, origin=""):
    files = export(kernel, "c", origin).files
    for name, content in files.items():
        (folder / name).write_text(content, encoding="utf-8")
    source, header = files
    flags = ["-Wall", "-Wextra", "-Werror", "-O2", "-shared", "-fPIC", "-include", header]
    subprocess.run([tool("gcc"), *flags, source, "-o", "kernel.so", "-lm"], cwd=folder, check=True)
    return getattr(ctypes.CDLL(str(folder / "kernel.so")), source[:-2].rstrip("_") + "_array")


def called(function, columns, count):
    outputs = [np.empty(len(columns[0])) for _ in range(count)]
    pointers = [ctypes.c_void_p(a.ctypes.data) for a in (*columns, *outputs)]
    return function(ctypes.c_size_t(len(columns[0])), *pointers), outputs


def test_the_flexibility_kernel_gives_the_same_bits_in_c(tmp_path):
    kernel = symstruct.load("tapered-beam/flexibility").kernel("flexibility")
    cs = np.concatenate([[0, 1e-300], np.linspace(0, 20, 2001), np.geomspace(1e-20, 1, 500)])
    function = built(kernel, tmp_path)
    status, outputs = called(function, [cs], 6)
    assert status == 0
    np.testing.assert_array_equal(outputs, kernel(cs))
    status, outputs = called(function, [np.array([20.5])], 6)
    assert status == 1
    assert np.isnan(outputs).all()


@pytest.mark.parametrize(
    ("formula", "span"),
    [
        ("x/(exp(x) - 1)", "[-700, 700]"),
        ("tan(x)/x", "[-5, 5]"),
        ("abs(x - 1/3)*sin(x)/x", "[-1, 1]"),
        ("x^2 + 1", "[0, 2]"),
    ],
)
def test_every_kind_of_plan_gives_the_same_bits_in_c(tmp_path, formula, span):
    kernel = symstruct.parse(f"var x in {span}\nkernel k(x) -> f = {formula}").kernel("k")
    (argument,) = kernel._problem.arguments
    xs = np.append(np.linspace(argument.lo, argument.hi, 3001), [0, 1e-200])
    status, (values,) = called(built(kernel, tmp_path), [xs], 1)
    assert status == 0
    np.testing.assert_array_equal(values, kernel(xs))


def test_names_and_titles_cannot_break_the_source(tmp_path):
    text = "var double, y0, λ, NAN in [1, 2]\nkernel exp(double, y0, λ, NAN) -> fma = double*y0, main = λ + NAN"
    function = built(symstruct.parse(text).kernel("exp"), tmp_path, "*/ #error /* ??/\n\\")
    _, outputs = called(function, [np.array([v]) for v in (2.0, 1.5, 1.0, 1.25)], 2)
    assert np.ravel(outputs).tolist() == [3, 2.25]
