import pytest

import symstruct
from helpers import PATIENT
from symstruct.language import library


@pytest.mark.parametrize("name", library.names())
def test_every_claim_of_a_lesson_is_proved(name):
    report = symstruct.load(name).check(strict=True, timeout=PATIENT)
    assert [(c.line, c.verdict) for c in report.claims if not c.ok] == [] and report.claims
