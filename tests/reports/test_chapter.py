"""What the notebooks share: their field, their scores, and text that stays text."""

import html
import re
from pathlib import Path

import matplotlib as mpl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fieldlib as fl
from fieldlib.frames import table_of
from fieldlib.render.html import table_html
from fieldlib.reports import Chapter, listing, plain
from fieldlib.reports.pages import markdown
from fieldlib.reports.scores import Score, is_thesis_field, read_scores

FIXTURE = Path(__file__).parents[1] / "fixtures" / "reports-format-1"


@pytest.fixture(autouse=True)
def own_style():
    with mpl.rc_context():
        yield


@pytest.mark.parametrize("name", ["copy", "copy.xlsx"])
def test_a_saved_copy_of_field_x_is_still_the_thesis_field(tmp_path, name):
    fl.save_field(fl.load_field(), tmp_path / name)
    assert Chapter("a", tmp_path / name, tmp_path, oil_price=60).is_thesis


def test_any_change_ends_the_comparison_with_the_thesis():
    field = fl.load_field()
    assert is_thesis_field(field), "Field X has changed; see data/thesis/README.md"
    assert not is_thesis_field(field.replace(oil_price=60.01))
    assert not is_thesis_field(field.with_wells(barred="W1"))
    assert not is_thesis_field(field.with_curves({"X1": field.reservoir("X2").curves}, "base"))


def test_a_score_is_stored_with_its_inputs(tmp_path):
    chapter = Chapter("a", "", tmp_path, {"years": 5}, oil_price=None)
    chapter.score("p10", 1.0)
    chapter.score("p10", 2.0, proven=True, reason="why")
    scores = read_scores(chapter.stored("scores.json")[0])
    assert scores.rows == [Score("p10", "", 2.0, True, "why")] and not scores.comparable
    with pytest.raises(fl.InputError, match="did you mean 'npv_case1'"):
        chapter.score("npv_case_1", 1.0)


def test_scores_of_format_1_open_and_broken_ones_are_named(tmp_path):
    path = FIXTURE / "a" / "scores.json"
    assert read_scores(path).rows == [Score("npv_case2", "", 28332.3, True, "")]
    for text, cause in (
        (path.read_text()[:40], "not a whole file"),
        (path.read_text().replace("28332.3", "NaN"), "not a whole file"),
        (path.read_text().replace("28332.3", '"n/a"'), "not a whole file"),
        (path.read_text().replace('"format_version": 1', '"format_version": 99'), "newer"),
    ):
        (tmp_path / "scores.json").write_text(text)
        with pytest.raises(fl.InputError, match=cause):
            read_scores(tmp_path / "scores.json")


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.text("ab1 .)-+=#*_`$\\[]()<>&;|~!:/@^", min_size=1).filter(str.strip))
def test_plain_text_comes_through_markdown_unchanged(text):
    page = re.sub("</?span>", "", str(markdown(plain(text))))
    (shown,) = re.fullmatch(r"<p>([^<]*)</p>\n", page).groups()
    assert html.unescape(shown) == " ".join(text.split())


def test_listing():
    assert [listing(names) for names in ("", "A", "AB", "ABC")] == [
        "none",
        "A",
        "A and B",
        "A, B and C",
    ]


def test_a_table_formats_numbers_and_escapes_names():
    columns = {"first_year": [2025, None], "<b>": [12345.6, -0.2], "ok": [True, False]}
    page = table_html(table_of(pd.DataFrame(columns, pd.Index(["<i>", "$x$"], name="<u>"))))
    cells = re.findall("<td.*?>(.*?)</td>", page)
    assert cells[1:4] + cells[5:] == ["2025", "12,346", "yes", "", "0", "no"]
    assert not re.search(r"<[biu]>|\$x\$", page)


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        (r"$$\sum_k \lambda_k < 1$$", 'display="block"'),
        (r"$\frac{$", "<code>"),
    ],
)
def test_markdown(source, expected):
    assert expected in markdown(source)
