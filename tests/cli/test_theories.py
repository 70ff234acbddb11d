import json

import pytest

from helpers import ROOT, run

TRIANGLE = "structure t\n node A (0, 0)\n node B (1, 0)\n node C (1/2, sqrt(3)/2)\n support A pin\n"
TRIANGLE += " support B roller\n load C Fy = -1\n" + "".join(
    f" beam {m} from {m[0]} to {m[1]} with EI = 1\n" for m in ("AB", "BC", "CA")
)


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (
            "scope self-weight/example lambda=8 --bars hollow --depth-ratio 0.2 --width-ratio 0.5",
            {"scope": 0.397357, "michell_number": 89 / 54},
        ),
        (
            "layout --supports 4 --dead 0.5 --topology 2,2,1,1",
            {"moment": 0.00541338, "class_count": 16},
        ),
        (
            "ultimate t.deriv",
            {"critical": 27.8826, "lower": 27.8826, "upper": 27.8826, "mechanism_bound": 68.3786},
        ),
        ("taper --ratio 1 --exponent 2", {"f_ii": 0.1137056, "k_jj": 5.817042}),
        (
            "arch --span 50 --rise 12.5 --deck-load 50 --self-weight 25 --frame",
            {"thrust": 1922.396},
        ),
        (
            "aggregate 8 2 --equal volume",
            {"volume_ratio": 1, "stress_ratio": 2, "deflection_ratio": 4},
        ),
    ],
)
def test_a_command_gives_its_keys_and_its_picture(words, expected, tmp_path):
    (tmp_path / "t.deriv").write_text(TRIANGLE)
    data = json.loads(run(*words.split(), "--json", "--plot", "p.svg", cwd=tmp_path).stdout)
    assert {key: data[key] for key in expected} == pytest.approx(expected, rel=1e-5)
    assert "<svg" in (tmp_path / "p.svg").read_text("utf-8")


@pytest.mark.parametrize(
    "words",
    [
        "aggregate 2 3",
        "layout --supports 3 --dead 2",
        "layout --supports 3 --dead 0 --topology a,b",
        "taper --ratio nan",
    ],
)
def test_input_outside_a_theory_ends_with_status_2(words):
    result = run(*words.split())
    assert result.returncode == 2 and result.stderr.startswith("error: ")


def test_the_docs_hold_what_reproduce_prints():
    result = run("reproduce")
    assert result.returncode == 0
    assert result.stdout in (ROOT / "docs" / "theories" / "reproduced.md").read_text("utf-8")
