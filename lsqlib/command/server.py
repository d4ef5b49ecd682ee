"""The Jupyter Server extension, which every JupyterLab in this environment loads.

A live figure is saved as a reference to a widget, beside a still picture. Once its kernel has gone,
JupyterLab still prefers the reference, and shows an error. So the reference is dropped on saving,
and on opening too, for notebooks that were saved without this extension.
"""

import inspect
from typing import Any

_VIEW = "application/vnd.jupyter.widget-view+json"
# An upload is one message, and Jupyter silently drops those over 10 MB. Let even one that is too
# large arrive, so that chapter 8 can refuse it in words.
_LARGEST_MESSAGE = 2**30


def keep_stills(model: Any, **_: Any) -> Any:
    """Leave only the still version of each figure and its numbers. Other widgets are not ours."""
    if model.get("type") != "notebook" or not isinstance(model.get("content"), dict):
        return model
    for cell in model["content"].get("cells", []):
        outputs = cell.get("outputs", [])
        for index, output in enumerate(outputs):
            if "lsqlib" in output.get("metadata", {}) and _VIEW in output.get("data", {}):
                for part in outputs[index : index + 2]:  # the picture, then its numbers
                    part.get("data", {}).pop(_VIEW, None)
    return model


def _send_at_once(settings: dict[str, Any]) -> None:
    """TCP holds a small message until the last is acknowledged, which can cost a frame 40 ms."""
    usual: Any = settings["kernel_websocket_connection_class"]

    class Prompt(usual):
        def connect(self) -> Any:
            self.websocket_handler.set_nodelay(True)
            return super().connect()

    settings["kernel_websocket_connection_class"] = Prompt


def _jupyter_server_extension_points() -> list[dict[str, str]]:
    return [{"module": __name__}]


def _load_jupyter_server_extension(server: Any) -> None:
    server.web_app.settings.setdefault("websocket_max_message_size", _LARGEST_MESSAGE)
    _send_at_once(server.web_app.settings)
    contents = server.contents_manager
    contents.register_pre_save_hook(keep_stills)
    get = contents.get  # Jupyter has no hook for opening

    def get_now(*arguments: Any, **options: Any) -> Any:
        return keep_stills(get(*arguments, **options))

    async def get_later(*arguments: Any, **options: Any) -> Any:
        return keep_stills(await get(*arguments, **options))

    contents.get = get_later if inspect.iscoroutinefunction(get) else get_now
