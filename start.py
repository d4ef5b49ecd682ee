"""Set the course up on first use, then open it.

    python3 start.py [JupyterLab arguments]    open chapter 0
    python3 start.py test [pytest arguments]   run the tests

This file uses only the standard library, and syntax old enough to say when Python is too old.
"""

import hashlib
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
SCRIPTS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = SCRIPTS / ("python.exe" if os.name == "nt" else "python")
STAMP = VENV / "course-installed"  # written last, so that an interrupted install has none
UNFINISHED = VENV / "course-unfinished"  # present while this script builds a new environment
OLDEST_PYTHON = (3, 11)


def fingerprint() -> str:
    """Changes with the dependencies, and when the folder moves, which breaks an environment."""
    import tomllib

    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    needs = [project.get(key) for key in ("dependencies", "optional-dependencies", "scripts")]
    return f"{hashlib.sha256(repr(needs).encode()).hexdigest()} {ROOT}"


def works(*arguments: str) -> bool:
    try:
        return subprocess.run([str(PYTHON), *arguments], capture_output=True).returncode == 0
    except OSError:
        return False


def make_environment() -> None:
    if VENV.is_dir() and any(VENV.iterdir()):
        if not (UNFINISHED.exists() or (VENV / "pyvenv.cfg").exists()):
            sys.exit(f"{VENV} is not a Python environment. Move it away, then run this again.")
        print("The environment in .venv is unfinished, moved or broken. Starting it afresh.")
        shutil.rmtree(VENV)
    print("Making a private Python environment in .venv ...", flush=True)
    VENV.mkdir(exist_ok=True)
    UNFINISHED.touch()
    if subprocess.run([sys.executable, "-m", "venv", str(VENV)]).returncode:
        sys.exit("Python could not make .venv. On Debian or Ubuntu, install python3-venv first.")


def set_up() -> None:
    stamp = STAMP.read_text(encoding="utf-8") if STAMP.exists() else ""
    if stamp == fingerprint() and works("-c", ""):
        return
    moved = bool(stamp) and stamp.partition(" ")[2] != str(ROOT)
    # pip cannot tell a half-written package from a whole one, so an unfinished .venv is remade.
    if UNFINISHED.exists() or moved or not works("-m", "pip", "--version"):
        make_environment()
    print("Installing the course and what it needs. This can take a few minutes ...", flush=True)
    install = [str(PYTHON), "-m", "pip", "install", "--disable-pip-version-check", "-e", ".[test]"]
    if subprocess.run(install, cwd=ROOT).returncode:
        sys.exit("The install failed, as pip explains above. Run this command again to retry.")
    STAMP.write_text(fingerprint(), encoding="utf-8")
    UNFINISHED.unlink(missing_ok=True)


def command(arguments: "list[str]") -> "list[str]":
    if arguments[:1] == ["test"]:
        return [str(PYTHON), "-m", "pytest", "-n", "auto", "--maxprocesses", "4", *arguments[1:]]
    return [str(PYTHON), "-m", "lsqlib._lab", "notebooks/00_start_here.ipynb", *arguments]


def main(arguments: "list[str]") -> int:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(f"The course needs Python 3.11 or later. This is {sys.version.split()[0]}.")
    try:
        set_up()
    except KeyboardInterrupt:
        sys.exit("\nSet-up was interrupted. Run this command again to finish it.")
    print("Running the tests ..." if arguments[:1] == ["test"] else "Opening JupyterLab ...")
    sys.stdout.flush()
    path = os.pathsep.join([str(SCRIPTS), os.environ.get("PATH", "")])
    child = subprocess.Popen(command(arguments), cwd=ROOT, env={**os.environ, "PATH": path})
    # Ctrl-C reaches the child too, and JupyterLab asks before it stops.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: child.terminate())
    return child.wait()


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
