"""Answer those who configure an estimator by assignment, as filterpy's users do."""

from typing import Any

from .numbers import warn


class Misplaced:
    """An attribute that the estimator never reads. Setting it warns, and gives the cure."""

    def __init__(self, cure: str) -> None:
        self.cure = cure

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, estimator: Any, owner: type) -> Any:
        if estimator is None:
            return self
        if self.name not in vars(estimator):
            raise AttributeError(f"{owner.__name__} keeps no {self.name}: {self.cure}")
        return vars(estimator)[self.name]

    def __set__(self, estimator: Any, value: Any) -> None:
        warn(f"setting {self.name} has no effect on the estimate: {self.cure}", UserWarning)
        vars(estimator)[self.name] = value
