"""Open JupyterLab at a notebook: python -m lsqlib.command.lab NOTEBOOK [JupyterLab arguments]."""

import sys

from jupyterlab.labapp import LabApp


def open_lab(notebook: str, arguments: list[str]) -> None:
    LabApp.launch_instance([f"--LabApp.default_url=/lab/tree/{notebook}", *arguments])


if __name__ == "__main__":
    open_lab(sys.argv[1], sys.argv[2:])
