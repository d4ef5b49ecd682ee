"""Before a cell of the course runs, quietly run the cells above it that this kernel has not seen.

The JupyterLab extension asks for this. The record is kept here in the kernel, so that a restart
forgets it, and reloading the page does not.
"""

import json

running = False  # nothing that is displayed meanwhile reaches the page, so figures skip their work
_seen: set[str] = set()


class CellAboveFailed(Exception):
    """The extension shows this as a notice."""


class CellAboveInterrupted(Exception):
    """The extension shows this too, and runs no more figures."""


def run(request: str) -> None:
    """`request` is JSON: the id of the `cell` that is next, and [id, source] for those `above`."""
    from IPython import get_ipython

    global running
    asked = json.loads(request)
    failures = []
    running = True
    try:
        for name, source in asked["above"]:
            if name in _seen:
                continue
            result = get_ipython().run_cell(source, silent=True)
            error = result.error_before_exec or result.error_in_exec
            opening = source.strip().partition("\n")[0][:40]
            which = f'The cell above that starts "{opening}"'
            if isinstance(error, KeyboardInterrupt):
                raise CellAboveInterrupted(
                    f"{which} was interrupted. It runs again before any cell below it, "
                    "so change it if it never ends."
                )
            _seen.add(name)
            if error:
                failures.append(f"{which} stopped with {error!r}.")
    finally:
        running = False
    _seen.add(asked["cell"])
    if failures:
        raise CellAboveFailed(failures[0])
