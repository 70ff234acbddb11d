from importlib.metadata import entry_points

import pytest

INSTALLED = any(e.name == "symstruct" for e in entry_points(group="pytest11"))
PLUGIN = [] if INSTALLED else ["-p", "symstruct.pytest_plugin"]


@pytest.fixture
def project(pytester):
    pytester.makefile(".deriv", beam="var x\ncheck x + x = 2*x\ncheck x + x = 3*x\nerratum x = 1")
    return pytester


def test_nothing_is_collected_unless_asked_for(project):
    project.runpytest(*PLUGIN).assert_outcomes()


def test_each_claim_is_a_test(project):
    result = project.runpytest(*PLUGIN, "--deriv")
    result.assert_outcomes(passed=2, failed=1)
    result.stdout.fnmatch_lines(["*beam.deriv:3: check x + x = 3*x", "refuted: At x = *"])


def test_a_file_that_does_not_parse_is_an_error(pytester):
    pytester.makeini("[pytest]\nderiv = true")
    pytester.makefile(".deriv", beam="check y = 1")
    pytester.runpytest(*PLUGIN).assert_outcomes(errors=1)
