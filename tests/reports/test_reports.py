"""The notebook runner, on notebooks of a few lines."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import nbformat
import psutil
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from fieldlib.cli import main
from fieldlib.errors import InputError
from fieldlib.reports import run_notebooks
from fieldlib.reports.batch import _next
from fieldlib.reports.notebooks import assign, find_notebooks

FIXTURE = Path(__file__).parents[1] / "fixtures" / "reports-format-1"
SAVE = """
import os, pathlib, sys
folder = pathlib.Path(os.environ["FIELDLIB_REPORTS_STAGE"], "a")
folder.mkdir()
(folder / file).write_text("x")
print("a warning", file=sys.stderr)
print("saved", file)
"""


def write(path, *code, parameters='file = "one.csv"', **about):
    cells = [new_markdown_cell(f"# Title {path.stem}\n\nAbout $x^2$.")]
    cells += [new_code_cell(parameters, metadata={"tags": ["parameters"]})]
    cells += [new_code_cell(source) for source in code]
    nbformat.write(new_notebook(cells=cells, metadata={"fieldlib": about}), path)
    return str(path)


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and ".cache" not in path.parts)
    return {path: path.read_bytes() for path in files}


def test_a_rerun_repeats_its_bytes_and_replaces_only_its_own_files(tmp_path, capsys):
    notebook, out = write(tmp_path / "a.ipynb", SAVE), tmp_path / "out"
    assert main(["reports", notebook, "-p", "file", "two.csv", "--out", str(out), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["notebooks"] == ["a"]
    first = contents(out)
    assert b"saved two.csv" in first[out / "a.html"] and b"<msup>" in first[out / "index.html"]
    assert b'"name": "stderr"' not in first[out / "a.ipynb"]
    run_notebooks([notebook], out, {"file": "two.csv"})
    assert contents(out) == first

    (out / "a" / "mine.txt").write_text("keep")
    run_notebooks([notebook], out)
    assert sorted(path.name for path in (out / "a").iterdir()) == ["mine.txt", "one.csv"]


@pytest.mark.parametrize(
    ("code", "cause", "status"),
    [
        ("1 / 0", "ZeroDivisionError", 1),
        ("import sys; sys.exit(0)", "SystemExit", 1),
        ("import os; os._exit(1)", "Python stopped", 1),
        ("import fieldlib; raise fieldlib.InputError('too deep')", "too deep", 2),
    ],
)
def test_a_failure_names_its_cell_and_changes_no_report(tmp_path, capsys, code, cause, status):
    out = shutil.copytree(FIXTURE, tmp_path / "out")
    before = contents(out)
    notebook = write(tmp_path / "a.ipynb", SAVE, code, "pass")
    assert (
        main(["reports", notebook, "-p", "file", "b.csv", "--out", str(out), "--overwrite"])
        == status
    )
    message = capsys.readouterr().err
    assert f"a.ipynb, cell 4 ({code}): {cause}" in message and "Traceback" not in message
    assert contents(out) == before


@pytest.mark.skipif(os.name == "nt", reason="sends SIGINT")
def test_ctrl_c_ends_the_kernel_and_writes_nothing(tmp_path):
    mark, out = tmp_path / "pid", tmp_path / "out"
    code = f"import os, time\nos.symlink(str(os.getpid()), {str(mark)!r})\ntime.sleep(300)"
    command = [sys.executable, "-m", "fieldlib", "reports", write(tmp_path / "a.ipynb", code)]
    process = subprocess.Popen(
        [*command, "--out", out], preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    )
    while not mark.is_symlink() and process.poll() is None:
        time.sleep(0.1)
    process.send_signal(signal.SIGINT)
    assert process.wait(60) == 130
    assert not psutil.pid_exists(int(os.readlink(mark)))
    assert not contents(out)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-p", "oil_prise", "45"], "unknown parameter 'oil_prise'; did you mean 'oil_price'?"),
        (["5", "-p", "oil_price", "high"], "oil_price: must be a number, not 'high'"),
        (["5", "-p", "discount_rate", "12"], "for 12 % write 0.12"),
        (["5", "-p", "gap", "small"], "gap: must be a number, not 'small'"),
        (["5", "-p", "settings", "years=3"], "settings: must be written as"),
        (["2", "-p", "gap", "0.1"], "unknown parameter 'gap'"),
        (["2", "-p", "field_path", "nowhere"], "nowhere"),
        (["2", "-p", "out_dir", "x"], "--out"),
        (["2", "--jobs", "0"], "at least 1"),
        (["scorcard"], "did you mean '09_scorecard'?"),
    ],
)
def test_bad_input_is_refused_before_anything_runs(tmp_path, capsys, arguments, message):
    assert main(["reports", *arguments, "--out", str(tmp_path / "out")]) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_a_source_notebook_is_never_overwritten(tmp_path):
    with pytest.raises(InputError, match="would be lost"):
        run_notebooks([write(tmp_path / "a.ipynb", "pass")], tmp_path)


@pytest.mark.parametrize("content", [b"", b"{", b"[]", b'{"cells": 3}', b"\xff\xfe{\x00"])
def test_a_file_that_is_no_notebook_is_named(tmp_path, content):
    (tmp_path / "a.ipynb").write_bytes(content)
    with pytest.raises(InputError, match=r"a\.ipynb: cannot be read as a notebook"):
        find_notebooks([tmp_path / "a.ipynb"])


def test_a_notebook_is_found_by_number_or_name():
    names = ["5", "05", "case1_case2", "05_case1_case2", "05_Case1_Case2.ipynb", 5]
    assert [notebook.name for notebook in find_notebooks(names)] == ["05_case1_case2"]


def test_text_takes_the_type_of_the_default_and_assumptions_go_to_the_settings(tmp_path):
    defaults = "flag = True\nn = 1\nname = ''\nprice = None\ncounts = [1]\nsettings = {}"
    quick = {"n": 0, "settings": {"years": 3}}
    notebooks = find_notebooks([write(tmp_path / "a.ipynb", parameters=defaults, quick=quick)])
    given = {"flag": "false", "n": "2", "name": "007", "price": "4.5", "counts": "5,7"}
    assert assign(notebooks, given | {"abandonment": "yes"}, quick=True)["a"] == {
        "flag": False,
        "n": 2,
        "name": "007",
        "price": 4.5,
        "counts": [5, 7],
        "settings": {"years": 3, "abandonment": True},
    }


def test_a_notebook_waits_for_its_chapters_and_for_its_cores(tmp_path):
    abouts = {"a": {}, "b": {"after": ["a"]}, "c": {"cores": 2}, "d": {"after": ["absent"]}}
    a, b, c, d = find_notebooks(write(tmp_path / f"{n}.ipynb", **v) for n, v in abouts.items())
    assert _next([b, c, d], [a], jobs=2) is d
    assert _next([b, c], [a], jobs=2) is None
    assert _next([b, c], [d], jobs=2) is b
    assert _next([c], [], jobs=1) is c
