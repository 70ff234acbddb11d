from pathlib import Path

import symstruct
from helpers import PATIENT


def test_every_check_is_proved_and_every_erratum_refuted():
    report = symstruct.load(Path(__file__).with_name("traps.deriv")).check(
        strict=True, timeout=PATIENT
    )
    assert len(report.claims) == 20
    assert [claim.line for claim in report.claims if not claim.ok] == []
