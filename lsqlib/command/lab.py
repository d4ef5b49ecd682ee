"""Open JupyterLab at a notebook: python -m lsqlib.command.lab NOTEBOOK [JupyterLab arguments]."""

import sys

from jupyter_server.serverapp import ServerApp
from jupyterlab.labapp import LabApp


class CourseServer(ServerApp):
    def start(self) -> None:
        # Flashing "Busy" and "Idle" at each move of a control costs more than showing the picture.
        page = self.web_app.settings.setdefault("page_config_data", {})
        page["untracked_message_types"] = [*page.get("untracked_message_types", []), "comm_msg"]
        super().start()


def open_lab(notebook: str, arguments: list[str]) -> None:
    LabApp.serverapp_class = CourseServer
    LabApp.launch_instance([f"--LabApp.default_url=/lab/tree/{notebook}", *arguments])


if __name__ == "__main__":
    open_lab(sys.argv[1], sys.argv[2:])
