import pytest

from helpers import claim, claims

AREA = "integral(t*exp(t), t, 0, 1)", "exp(1) - integral(exp(t), t, 0, 1)"
SHIFT = "integral(2*t/(1 + t^2), t, 0, 1)", "integral(1/a, a, 1, 2)"
SQUARE = "(x + y)^2", "x^2 + 2*x*y + y^2"
SPLIT = "1/(p*(p + 1))", "1/p - 1/(p + 1)"
RATIO = "limit((exp(t) - 1 - t)/t^2, t, 0)"


def step(before, after, reason):
    return claim(
        f"derive g = integral(t^2, t, 0, p) = p^3/3\nderive f = {before}\n  = {after} by {reason}"
    )


@pytest.mark.parametrize(
    ("before", "after", "reason"),
    [
        (*SHIFT, "substitution a = 1 + t^2"),
        (
            "integral(sqrt(1 - t^2), t, 0, 1)",
            "integral(cos(a)^2, a, 0, pi/2)",
            "substitution t = sin(a)",
        ),
        ("integral(exp(-t), t, 0, oo)", "integral(1, a, 0, 1)", "substitution a = exp(-t)"),
        ("limit(t*sin(1/t), t, oo)", "limit(sin(h)/h, h, 0, right)", "substitution h = 1/t"),
        (SHIFT[0], "log(2)", "substitution a = 1 + t^2"),
        (*AREA, "parts"),
        (*AREA, "integration by parts u = t, dv = exp(t)"),
        ("integral(log(t), t, 1, 2)", "2*log(2) - integral(1, t, 1, 2)", "parts"),
        (*SPLIT, "partial fractions"),
        (
            "integral(1/(t^2 - 1), t, 2, 3)",
            "integral(1/(t - 1), t, 2, 3)/2 - integral(1/(t + 1), t, 2, 3)/2",
            "partial fractions",
        ),
        (*SQUARE, "expand"),
        ("sin(x + y)", "sin(x)*cos(y) + cos(x)*sin(y)", "expanding"),
        (*SQUARE[::-1], "factor"),
        ("x^2 - y^2", "(x - y)*(x + y)", "factoring"),
        (RATIO, "limit((t^2/2 + t^3/6)/t^2, t, 0)", "series"),
        (RATIO, "1/2", "Taylor series"),
        (RATIO, "limit((exp(t) - 1)/(2*t), t, 0)", "l'Hôpital"),
        (RATIO, "limit(exp(t)/2, t, 0)", "lhopital"),
        ("3*integral(t^2, t, 0, p)", "p^3", "g"),
        ("integral(t^2, t, 0, p) + 1", "g + 1", "using g"),
        (
            "integral(t + t^2, t, 0, 1)",
            "integral(t, t, 0, 1) + integral(t^2, t, 0, 1)",
            "linearity",
        ),
    ],
)
def test_a_right_reason_holds(before, after, reason):
    result = step(before, after, reason)
    assert (result.ok, result.reason) == (True, "holds")


@pytest.mark.parametrize(
    ("before", "after", "reason"),
    [
        (*SHIFT, "substitution a = 1 + t"),
        (*SHIFT, "substitution a = t^2"),
        (*SHIFT, "parts"),
        (SHIFT[0], "log(2)", "substitution a = sin(t)"),
        (*AREA, "substitution a = 2*t"),
        (*AREA, "parts u = exp(t)"),
        (*AREA, "l'Hôpital"),
        (*SQUARE, "factor"),
        (*SQUARE, "partial fractions"),
        (*SQUARE, "series"),
        (*SQUARE, "parts"),
        (*SQUARE, "substitution a = x + 2*y"),
        (*SQUARE[::-1], "expand"),
        (*SPLIT[::-1], "partial fractions"),
        (AREA[0], "1", "expand"),
        ("limit((t + 1)/(2*t + 2), t, 0)", "limit(1/2, t, 0)", "l'Hôpital"),
        (RATIO, "limit(cos(t)/2, t, 0)", "l'Hôpital"),
        (RATIO, "limit((1 + 7*t)/2, t, 0)", "series"),
        (*SQUARE, "using g"),
    ],
)
def test_a_true_step_with_a_wrong_reason_is_reported_as_that(before, after, reason):
    result = step(before, after, reason)
    assert (result.verdict, result.reason, result.ok) == ("proved", "wrong", False)
    assert "is true, but not by" in result.reason_note


def test_a_remark_in_quotes_is_not_checked():
    result = step(*SQUARE, '"the binomial theorem"')
    assert (result.ok, result.reason) == (True, "")


@pytest.mark.parametrize(
    ("reason", "outcome"),
    [
        ("both sides - 3", "holds"),
        ("subtracting 3", "holds"),
        ("both sides", "holds"),
        ("both sides + 3", "wrong"),
        ("dividing by 2", "wrong"),
    ],
)
def test_what_is_done_to_both_sides_is_checked(reason, outcome):
    first, _ = claims(f"var x\nsolve x from 2*x + 3 = 11\n  2*x = 8 by {reason}\n  x = 4")
    assert (first.verdict, first.reason) == ("proved", outcome)
