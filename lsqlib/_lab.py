"""Open JupyterLab for the course: python -m lsqlib._lab NOTEBOOK [JupyterLab arguments]."""

import sys

from jupyterlab.labapp import LabApp

# An upload is one message, and Jupyter silently drops those over 10 MB. Let even one that is too
# large arrive, so that chapter 8 can refuse it in words.
_LARGEST_MESSAGE = 2**30


def open_lab(notebook: str, arguments: list[str]) -> None:
    settings = {"websocket_max_message_size": _LARGEST_MESSAGE}
    LabApp.serverapp_config = LabApp.serverapp_config | {"tornado_settings": settings}
    LabApp.launch_instance([f"--LabApp.default_url=/lab/tree/{notebook}", *arguments])


if __name__ == "__main__":
    open_lab(sys.argv[1], sys.argv[2:])
