from collections.abc import Callable, Sequence
from os import PathLike
from typing import TypeAlias

_Path: TypeAlias = str | PathLike[str]
_Settings: TypeAlias = Sequence[tuple[str, float]]
_Progress: TypeAlias = Callable[[int, int], object] | None
_Window: TypeAlias = tuple[tuple[float, float] | None, float | None]
_Solved: TypeAlias = tuple[
    str, str | None, list[str], list[tuple[str, bytes, bytes, bytes, bytes, bytes]]
]

VERSION: str
#: Each result's name and text, whether it is a list, and the names and types of its fields.
RESULTS: list[tuple[str, str, bool, list[tuple[str, str]]]]

class Scene:
    def __init__(
        self,
        text: str | None,
        path: _Path,
        settings: _Settings,
        tolerance: float | None,
        functions: Sequence[tuple[str, Callable[[float], complex]]],
        files: Sequence[tuple[str, str]] = ...,
    ) -> None: ...
    def files(self) -> list[tuple[str, str]]: ...
    def describe(self) -> str: ...
    def check(self) -> str: ...
    def solve(
        self, derivatives: Sequence[str] | None, draws: bool, progress: _Progress
    ) -> _Solved: ...
    def sweep(
        self,
        axes: Sequence[tuple[str, Sequence[float]]],
        direct: bool,
        refine: bool,
        derivatives: Sequence[str] | None,
        progress: _Progress,
    ) -> tuple[list[float], list[list[str | None]]]: ...
    def resonances(
        self, window: _Window, derivatives: Sequence[str] | None, draws: bool, progress: _Progress
    ) -> _Solved: ...
    def follow(
        self,
        axis: tuple[str, Sequence[float]],
        window: _Window,
        derivatives: Sequence[str] | None,
        progress: _Progress,
    ) -> str: ...
    def fit(
        self,
        text: str | None,
        path: _Path,
        free: Sequence[tuple[str, Sequence[float]]],
        progress: _Progress,
    ) -> tuple[str, str]: ...

def main(arguments: Sequence[str]) -> int: ...
def fold(
    path: _Path,
    lengths: Sequence[float | None],
    unit: str | None,
    row: int | None,
    columns: Sequence[int] | None,
    scale: Sequence[float] | None,
) -> str: ...
def is_measured(name: str) -> bool: ...
def set_threads(count: int) -> None: ...
