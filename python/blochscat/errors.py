"""What can go wrong."""

from typing import Any


class SceneError(ValueError):
    """The input makes no sense, or is beyond a limit. The message is the command's."""


class NotConverged(RuntimeError):
    """A tolerance was missed, a derivative does not exist, or a fit has not converged.

    `best` is what the call would have returned, with its error estimates.
    """

    def __init__(self, message: str, best: Any) -> None:
        super().__init__(message)
        self.best = best

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.best)
