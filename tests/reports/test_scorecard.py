"""The verdicts on published values."""

import pytest

from fieldlib.reports.scorecard import scorecard
from fieldlib.reports.scores import Score, Scores, verdict


@pytest.mark.parametrize(
    ("key", "ours", "cause", "expected"),
    [
        ("npv_case1", 28968.53, "", "reproduced"),
        ("npv_case1", 28960, "a tie", "reproduced"),  # within 0.05 %
        ("npv_case1", 28900, "", "unexplained"),
        ("npv_case1", 28900, "an error in the source", "an error in the source"),
        ("npv_case1", 28968.5, "not comparable", "not comparable"),
        ("npv_case1", None, "", "unexplained"),
        ("case1_first_year_W2", 2026, "a tie", "a tie"),  # a year is never close
        ("capex_sevan_gas", 0.2356, "", "reproduced"),  # printed cut off, as 0.235
        ("case1_gain", 2.29, "", "unexplained"),  # 2.2 has too few digits for that
    ],
)
def test_a_verdict(key, ours, cause, expected):
    assert verdict(Score(key, "", ours, True, "", cause=cause)) == expected


def test_a_chapter_that_ran_with_other_parameters_reproduces_nothing():
    rows = [Score("npv_case1", "", 28968.5, True, "")]
    cards = [scorecard({"05_case1_case2": Scores("", same, rows)}) for same in (True, False)]
    assert [card["verdict"]["npv_case1"] for card in cards] == ["reproduced", "not run"]
    assert cards[0]["verdict"]["npv_case2"] == "not run"
