import mutation
import symstruct


def test_no_mutant_that_differs_in_value_is_accepted():
    wrong, verdicts = mutation.wrongly_accepted(40)
    assert wrong == []
    assert verdicts["refuted"] >= 30


def test_the_oracle_tells_true_claims_from_false():
    text = "var c > 0\ncheck integral(1/(1 + c*t), t, 0, 1) = log(1 + c)/c\n"
    text += "check limit(sin(t)/t, t, 0) = 2\ncheck c > 2*c"
    tasks = [claim.task for claim in symstruct.parse(text)._lesson.claims()]
    assert list(map(mutation.fails, tasks)) == [False, True, True]
