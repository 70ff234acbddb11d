"""The examples in the README and the docs run as they stand."""

import re
import runpy

import pytest

import symstruct
from helpers import PATIENT, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def examples(language):
    return [
        pytest.param(code, id=f"{page.stem}-{k}")
        for page in PAGES
        for k, code in enumerate(
            re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.S)
        )
    ]


@pytest.mark.parametrize("code", examples("deriv"))
def test_a_derivation_in_the_docs_is_proved(code):
    assert symstruct.parse(code).check(strict=True, timeout=PATIENT).ok


@pytest.mark.parametrize("code", examples("python"))
def test_a_program_in_the_docs_runs(code, tmp_path):
    (tmp_path / "example.py").write_text(code, "utf-8")
    runpy.run_path(str(tmp_path / "example.py"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text("utf-8"))
    assert [t for t in targets if not (page.parent / t).exists()] == []
