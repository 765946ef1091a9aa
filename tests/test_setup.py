"""The package as it is installed: its wheel, its pinned versions, and run.py."""

import ast
import importlib.metadata
import importlib.util
import json
import os
import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
PYPROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
NEEDED = [Requirement(text) for text in PYPROJECT["project"]["dependencies"]]


def test_a_wheel_plans_and_finds_its_notebooks_outside_the_checkout(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    assert {path.name.split("-")[0] for path in (tmp_path / "site").iterdir()} == {"fieldlib"}

    def python(*arguments):
        environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
        return subprocess.check_output([sys.executable, *arguments], cwd=tmp_path, env=environment)

    where = python("-c", "from fieldlib.io import bundled; print(bundled.notebooks_folder())")
    assert Path(where.decode().strip()).is_relative_to(tmp_path.resolve())
    plan = json.loads(python("-m", "fieldlib", "plan", "--schedule", "case2", "--json"))
    assert plan["npv"] == pytest.approx(28332.3, rel=1e-4)
    python("-m", "fieldlib", "reports", "scorecard")
    assert (tmp_path / "reports" / "09_scorecard.html").exists()


def test_every_requirement_has_a_pin_within_its_range():
    pins = [Requirement(text) for text in PYPROJECT["dependency-groups"]["pinned"]]
    versions = {pin.name: str(pin.specifier).removeprefix("==") for pin in pins}
    extras = PYPROJECT["project"]["optional-dependencies"].values()
    for needed in [*NEEDED, *(Requirement(text) for extra in extras for text in extra)]:
        assert versions[needed.name] in needed.specifier


def test_conda_gets_the_same_ranges():
    listed = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    conda = [Requirement(text) for text in listed if isinstance(text, str)]
    ranges = {r.name.removesuffix("-core").removesuffix("-base"): r.specifier for r in conda}
    left_to_pip = {needed.name for needed in NEEDED if ranges.get(needed.name) != needed.specifier}
    too_old = {"cvxpy", "highspy", "xlsxwriter"}
    assert left_to_pip == too_old | {
        "opm",
        "opm-simulators",
        "resfo",
        "python-calamine",
        "latex2mathml",
    }


def test_every_import_of_the_library_comes_with_a_declared_requirement():
    declared = {needed.name for needed in NEEDED} | {"distributed", "jupyter-server"}  # of extras
    absent = {needed.name for needed in NEEDED if needed.marker and not needed.marker.evaluate()}
    for needed in (needed for needed in NEEDED if needed.name not in absent):
        own = map(Requirement, importlib.metadata.requires(needed.name) or [])
        declared |= {canonicalize_name(r.name) for r in own if not r.marker}
    imported = set()
    for path in (ROOT / "fieldlib").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                imported.add((getattr(node, "module", "") or node.names[0].name).split(".")[0])
    homes = importlib.metadata.packages_distributions()
    for name in imported - sys.stdlib_module_names - {"fieldlib"} - absent:
        assert declared & set(map(canonicalize_name, homes[name])), name


@pytest.fixture
def launcher(tmp_path, monkeypatch):
    """A copy of run.py that makes a real .venv, but only records what it would install and run."""
    for name in ("run.py", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    spec = importlib.util.spec_from_file_location("run", tmp_path / "run.py")
    run = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(run)
    run.installs, succeeds = [], run.succeeds
    run.hand_over = lambda *command: command
    run.succeeds = lambda *arguments: "pip" in arguments or succeeds(*arguments)
    monkeypatch.setattr(subprocess, "call", lambda command, **_: run.installs.append(command[-1]))
    monkeypatch.chdir(tmp_path)
    return run


def test_run_py_installs_only_when_the_environment_is_missing_or_stale(launcher, tmp_path):
    assert launcher.main([])[:3] == ("fieldlib", "plan", "--out")
    assert launcher.main(["tree", "--json"]) == ("fieldlib", "tree", "--json")
    assert launcher.main(["test", "-x"]) == ("pytest", "-x")
    assert launcher.main(["lab"])[0] == "jupyterlab"
    assert launcher.installs == [".[lab]", ".[dev,lab]"]

    project = tmp_path / "pyproject.toml"
    project.write_text(project.read_text().replace('"cvxpy==', '"cvxpy==0.'))
    launcher.main([])
    launcher.PYTHON.unlink()
    launcher.main([])
    assert len(launcher.installs) == 4 and launcher.PYTHON.exists()


def test_run_py_tries_again_after_a_failed_installation(launcher, monkeypatch):
    monkeypatch.setattr(subprocess, "call", lambda *_, **__: 1)
    for _ in range(2):
        with pytest.raises(SystemExit, match="installation failed"):
            launcher.main([])
