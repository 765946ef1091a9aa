"""No command loses a file of the user's, or leaves a folder half written."""

import dataclasses
import errno
import os
import subprocess
import sys
import time
import zipfile
from pathlib import Path

import nbformat
import pytest
from histories import daily_history
from nbformat.v4 import new_code_cell, new_notebook
from small_tree import hand_tree

import fieldlib as fl
import fieldlib.studies.design.study  # before a test replaces what it imports
from fieldlib.cli import main
from fieldlib.field import Concept
from fieldlib.io.atomic import files_in
from fieldlib.io.results_folder import MANIFEST
from fieldlib.plots.style import Figure
from fieldlib.views.design import FILES as DESIGN_FILES
from fieldlib.views.tree import FILES as TREE_FILES

RELEASED = Path(__file__).parents[1] / "fixtures" / "results-format-1.zip"
CHAPTER = """
import os, pathlib
folder = pathlib.Path(os.environ["FIELDLIB_REPORTS_STAGE"], "a")
folder.mkdir()
(folder / "table.csv").write_text(str(price))
"""
COMMANDS = {
    "plan": (["plan", "field"], ["costs.csv", "summary.pdf", "report.html", "plan.json"]),
    "concepts": (["plan", "field", "--compare-concepts"], ["concepts.csv", "1-Lease/plan.xlsx"]),
    "tree": (["tree", "field", "--workers", "0"], ["leaves.csv", TREE_FILES[0]]),
    "design": (["design", "field", "--workers", "0"], ["design_leaves.csv", DESIGN_FILES[0]]),
    "reports": (["reports", "a.ipynb"], ["index.html", "index.md", "a.ipynb", "a.html"]),
}
each_command = pytest.mark.parametrize(("command", "names"), COMMANDS.values(), ids=COMMANDS)
posix = pytest.mark.skipif(os.name == "nt", reason="needs signals or resource limits")


def example():
    return dataclasses.replace(hand_tree(), concepts=[Concept("Lease", [("capex_fixed", 20)])])


def write_notebook(path="a.ipynb", parameters="price = 1", code=CHAPTER):
    cells = [new_code_cell(parameters, metadata={"tags": ["parameters"]}), new_code_cell(code)]
    nbformat.write(new_notebook(cells=cells), path)


def contents(folder="out"):
    return {name: Path(folder, name).read_bytes() for name in files_in(Path(folder))}


def put(name, text="mine"):
    Path("out", name).parent.mkdir(parents=True, exist_ok=True)
    Path("out", name).write_text(text)


@pytest.fixture(autouse=True)
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fl.save_field(example(), "field")
    write_notebook()
    monkeypatch.setattr(Figure, "draw", lambda *_: None)  # what a figure shows takes the most time


@pytest.fixture
def refused(monkeypatch, capsys):
    """Run a command that must end before any work and change nothing, and give its message."""

    def run(*arguments):
        before = contents(".")
        capsys.readouterr()
        with monkeypatch.context() as patch:
            for work in ("planner.optimize", "reports.batch._execute"):
                patch.setattr(f"fieldlib.{work}", lambda *_, **__: pytest.fail("work began"))
            assert main([*arguments, "--out", "out"]) == 2
        assert contents(".") == before
        return capsys.readouterr().err.replace("\\", "/")

    return run


@each_command
def test_only_unedited_files_of_ours_are_replaced_unless_asked(command, names, refused):
    for name in [*names, "notes.txt"]:
        put(name)
    message = refused(*command)
    assert all(f"out/{name}: " in message for name in names) and "--overwrite" in message
    assert "notes.txt" not in message

    assert main([*command, "--out", "out", "--overwrite"]) == 0
    assert [name for name, data in contents().items() if data == b"mine"] == ["notes.txt"]
    edited = Path("out", names[0])
    edited.write_bytes(edited.read_bytes().replace(b"\n", b"\r\n"))  # as git may
    assert main([*command, "--out", "out"]) == 0

    edited.write_bytes(edited.read_bytes() + b"my remark")
    assert f"out/{names[0]}: it has been edited" in refused(*command)


@pytest.mark.parametrize(
    ("name", "command"),
    [
        ("plan.xlsx", ["plan", "{}"]),
        ("1-Lease/plan.xlsx", ["plan", "{}", "--compare-concepts"]),
        ("design_leaves.csv", ["design", "field", "--plan", "{}"]),
        ("a.ipynb", ["reports", "{}"]),
        ("11_economics/plan.xlsx", ["reports", "11", "-p", "field_path", "{}"]),
    ],
)
def test_the_input_is_not_replaced_even_if_asked(name, command, refused):
    path = Path("out", name)
    path.parent.mkdir(parents=True)
    if path.suffix == ".xlsx":
        fl.save_field(example(), path)
    elif path.suffix == ".ipynb":
        write_notebook(path)
    else:
        fl.optimize(example()).save(path)
    arguments = [word.format(path.absolute()) for word in command]
    assert f"{name}: it is this run's input" in refused(*arguments, "--overwrite")


@each_command
def test_the_fields_own_folder_may_take_the_results(command, names):
    before = contents("field")
    assert main([*command, "--out", "field"]) == 0
    assert before.items() <= contents("field").items() and contents("field").keys() >= set(names)
    assert fl.load_field("field") == example()


def test_a_new_field_goes_only_where_nothing_is(capsys):
    Path("out").mkdir()
    daily_history().to_csv("out/wells.csv", index=False)
    put("field.xlsx")
    before = contents()
    for command in (["new", "out"], ["new", "out/field.xlsx"]):
        assert main(command) == 2
    assert main(["history", "out/wells.csv", "--out", "out"]) == 2
    assert capsys.readouterr().err.count("never overwritten") == 3 and contents() == before


def test_a_users_file_in_a_chapters_folder_is_kept(refused, capsys):
    put("05_case1_case2/summary.csv")
    assert "05_case1_case2/summary.csv" in refused("reports", "5")
    put("a/table.csv")  # what a new notebook writes is known only afterwards
    assert main(["reports", "a.ipynb", "--out", "out"]) == 2
    assert "table.csv" in capsys.readouterr().err and set(contents().values()) == {b"mine"}


def test_a_folder_without_a_manifest_opens_and_is_replaced_only_if_asked(refused):
    zipfile.ZipFile(RELEASED).extractall("out")
    assert fl.load_plan("out").status == "optimal"
    assert "plan.json: it is not listed as fieldlib's" in refused("plan", "field")
    assert main(["plan", "field", "--out", "out", "--overwrite"]) == 0
    assert MANIFEST in contents()


@pytest.mark.parametrize("text", ["", "{", "[]", '{"format_version": 1, "files": {"a": 3}}'])
def test_a_damaged_manifest_lists_nothing(text, refused):
    put(MANIFEST, text)
    put("leaves.csv")
    assert "leaves.csv" in refused("tree", "field")


def test_a_file_that_is_held_open_is_named_before_solving(monkeypatch, refused):
    assert main(["plan", "field", "--out", "out"]) == 0
    real = Path.open

    def locked(path, mode="r", *more, **options):
        if path.name == "plan.xlsx" and mode not in ("r", "rb"):
            raise PermissionError(errno.EACCES, "Permission denied")
        return real(path, mode, *more, **options)

    monkeypatch.setattr(Path, "open", locked)
    assert "plan.xlsx: cannot be written: Permission denied; if it is open" in refused(
        "plan", "field"
    )


@pytest.mark.parametrize("error", [PermissionError(errno.EACCES, "in use"), KeyboardInterrupt()])
def test_a_failure_while_the_files_move_puts_the_old_report_back(monkeypatch, error, capsys):
    assert main(["plan", "field", "--out", "out"]) == 0
    Path("out/costs.csv").unlink()
    before, replace = contents(), os.replace

    def locked(source, target):
        if Path(target) == Path("out/plan.xlsx"):
            raise error
        replace(source, target)

    monkeypatch.setattr(os, "replace", locked)
    status = main(["plan", "field", "--set", "oil_price=70", "--out", "out"])
    assert status == (2 if isinstance(error, OSError) else 130) and contents() == before
    assert ("plan.xlsx: cannot be written" in capsys.readouterr().err) == (status == 2)


@posix
@pytest.mark.parametrize(
    "command",
    [
        ["plan", "field", "--out", "out"],
        ["new", "out/field.xlsx"],
        ["history", "history.csv", "--out", "out/field"],
    ],
    ids=lambda command: command[0],
)
def test_a_full_disk_gives_one_message_and_leaves_nothing(command, capsys):
    import resource

    daily_history().to_csv("history.csv", index=False)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (7000, limits[1]))
    try:
        status = main(command)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    message = capsys.readouterr().err.splitlines()[-1]
    assert status == 2 and message.startswith("error: out/") and ".writing" not in message
    assert "cannot be written" in message and not os.listdir("out")


def test_a_killed_run_leaves_no_result_and_blocks_no_later_one():
    code = """
import os
from fieldlib.io.atomic import updating
with updating("out") as stage:
    (stage / "field.toml").write_text("half")
    os._exit(9)
"""
    subprocess.run([sys.executable, "-c", code], check=False)
    assert [name[:9] for name in os.listdir("out")] == [".writing-"]
    assert main(["new", "out", "--minimal"]) == 0
    assert fl.load_field("out").reservoirs


@posix
def test_terminating_the_reports_leaves_nothing():
    write_notebook(code="import time\nopen('started', 'w').close()\ntime.sleep(300)")
    command = [sys.executable, "-m", "fieldlib", "reports", "a.ipynb", "--out", "out"]
    with subprocess.Popen(command) as run:
        while not Path("started").exists() and run.poll() is None:
            time.sleep(0.1)
        run.terminate()
    assert run.returncode == 130 and not os.listdir("out")


def test_an_edited_parameters_cell_is_treated_like_a_given_parameter(capsys):
    assert main(["reports", "a.ipynb"]) == 0
    study = contents("reports")
    write_notebook(parameters="price = 45  # a trial")
    assert main(["reports", "a.ipynb"]) == 0
    assert "price = 45" in capsys.readouterr().err and contents("reports") == study
    assert b"Run with price = 45." in contents("output/reports")["a.html"]

    assert main(["reports", "a.ipynb", "--out", "reports"]) == 0
    assert b"Run with price = 45." in contents("reports")["index.html"]
    write_notebook()
    assert main(["reports", "a.ipynb"]) == 0
    assert b"Run with" not in contents("reports")["index.html"]
