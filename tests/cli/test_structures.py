import json
import math

import pytest
import sympy

from helpers import run

# CALFEM's example exs_beam2
PORTAL = """structure portal
  node A (0, 0)
  node B (0, 4 m)
  node C (6 m, 4 m)
  node D (6 m, 0)
  beam AB from A to B with E = 200 GPa, A = 20 cm^2, I = 1600 cm^4
  beam BC from B to C with E = 200 GPa, A = 60 cm^2, I = 5400 cm^4
  beam CD from C to D with E = 200 GPa, A = 20 cm^2, I = 1600 cm^4
  support A fixed
  support D pin
  load B Fx = 2 kN
  load BC qy = -10 kN/m
"""


def test_solve_prints_and_draws_a_published_frame(tmp_path):
    (tmp_path / "p.deriv").write_text(PORTAL)
    data = json.loads(run("solve", "p.deriv", "--json", "--plot", "p.png", cwd=tmp_path).stdout)
    assert data["reactions"]["A"] == pytest.approx({"Rx": 1927, "Ry": 28741, "Rz": 445}, abs=0.5)
    assert data["members"]["BC"]["M_i"] == pytest.approx(-8152, abs=0.5)
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")
    assert "Rz [N*m]" in run("solve", "p.deriv", cwd=tmp_path).stdout


def test_solve_gives_formulas_until_every_symbol_has_a_value():
    exact = json.loads(run("solve", "classics/beams", "propped", "L=8", "--json").stdout)
    assert sympy.sympify(exact["reactions"]["B"]["Ry"]) == 3 * sympy.Symbol("q")
    numeric = json.loads(
        run("solve", "classics/beams", "propped", "L=8", "q=2", "E=1", "I=1", "--json").stdout
    )
    assert numeric["members"]["AB"]["M_max"] == pytest.approx(9)


def test_buckle_takes_values_and_names_those_that_are_missing():
    assert "no value for E, I" in run("buckle", "classics/euler", "L=2").stderr
    critical = json.loads(run("buckle", "classics/euler", "L=2", "E=3", "I=1", "--json").stdout)[
        "critical"
    ]
    k = math.sqrt(critical * 4 / 3)
    assert math.tan(k) == pytest.approx(k, rel=1e-9) and 4 < k < 5


def test_a_page_draws_its_structure(tmp_path):
    (tmp_path / "p.deriv").write_text(PORTAL.replace("portal", 'portal "<b>wind</b>"'))
    assert run("render", "p.deriv", "-o", "p.html", cwd=tmp_path).returncode == 0
    page = (tmp_path / "p.html").read_text("utf-8")
    assert "<svg" in page and "&lt;b&gt;wind" in page
