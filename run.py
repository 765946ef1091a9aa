"""Set fieldlib up in .venv, and run it. Needs nothing but Python 3.11 or later.

python run.py         plan Field X, and write its report to output/plan
python run.py test    run the tests; further arguments go to pytest
python run.py lab     open the study's start page in JupyterLab
python run.py ARGS    run `fieldlib ARGS`, as in `python run.py plan --help`
"""

from __future__ import annotations

import hashlib
import json
import os
import signal
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
STAMP = VENV / "installed.json"
OLDEST_PYTHON = (3, 11)


def main(arguments: list[str]) -> int:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit("fieldlib needs Python 3.11 or later, and this is " + sys.version.split()[0])
    command, rest = arguments[:1], arguments[1:]
    set_up({"lab", "dev"} if command == ["test"] else {"lab"})
    if command == ["test"]:
        os.chdir(ROOT)
        return hand_over("pytest", *rest)
    if command == ["lab"]:
        start = "--LabApp.default_url=/lab/tree/notebooks/00_start.ipynb"
        files = "--ServerApp.contents_manager_class=fieldlib.reports.lab.Contents"
        return hand_over("jupyterlab", f"--notebook-dir={ROOT}", start, files, *rest)
    if arguments in (["-h"], ["--help"]):
        print(__doc__, flush=True)
    return hand_over("fieldlib", *(arguments or ["plan", "--out", str(Path("output", "plan"))]))


def set_up(extras: set[str]) -> None:
    """Install the pinned versions, unless .venv already has them for this folder."""
    import tomllib

    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    pins = project["dependency-groups"]["pinned"]
    digest = hashlib.sha256(json.dumps([project["project"], pins]).encode()).hexdigest()
    try:
        stamp = json.loads(STAMP.read_text(encoding="utf-8"))
    except (OSError, ValueError):
        stamp = {}
    # A virtual environment survives neither a move nor the loss of the Python that made it.
    usable = stamp.get("root", str(ROOT)) == str(ROOT) and succeeds("-c", "")
    if usable and stamp.get("digest") == digest and extras <= set(stamp["extras"]):
        return

    print("Installing fieldlib into .venv. This takes a few minutes, once.", file=sys.stderr)
    try:
        STAMP.unlink(missing_ok=True)
        if not usable:
            venv.create(VENV, clear=True, symlinks=os.name != "nt")
        (VENV / "pinned.txt").write_text("\n".join(pins), encoding="utf-8")
    except OSError as error:
        sys.exit(f"Cannot make {VENV}: {error}")
    if not (succeeds("-m", "pip", "--version") or succeeds("-m", "ensurepip")):
        sys.exit("This Python has no pip. On Debian and Ubuntu, install python3-venv.")
    names = sorted(extras | set(stamp.get("extras", [])))
    install = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    install += ["--prefer-binary", "--constraint", ".venv/pinned.txt"]
    if subprocess.call([*install, "-e", f".[{','.join(names)}]"], cwd=ROOT, stdout=sys.stderr):
        sys.exit("The installation failed, for the reason above. Run this again to retry.")
    stamp = {"root": str(ROOT), "digest": digest, "extras": names}
    STAMP.write_text(json.dumps(stamp), encoding="utf-8")


def succeeds(*arguments: str) -> bool:
    """Tell whether the environment's Python runs with these arguments."""
    try:
        return subprocess.run([str(PYTHON), *arguments], capture_output=True).returncode == 0
    except OSError:
        return False


def hand_over(module: str, *arguments: str) -> int:
    """Run a module in the environment, which from here on answers Ctrl-C itself."""
    os.environ["PATH"] = f"{PYTHON.parent}{os.pathsep}{os.environ.get('PATH', '')}"
    os.environ["JUPYTER_PREFER_ENV_PATH"] = "1"  # a user's own kernel lacks fieldlib
    command = [str(PYTHON), "-m", module, *arguments]
    if os.name != "nt":
        os.execv(PYTHON, command)
    signal.signal(signal.SIGINT, lambda *_: None)
    return subprocess.call(command)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
