"""Python's values as the text of a scene file, so that one reader serves both."""

import json
import os
from collections.abc import Callable, Iterable, Mapping
from numbers import Complex, Integral, Real
from typing import Any

import numpy as np

from . import _checks
from .errors import SceneError
from .parts import Part

Functions = list[tuple[str, Callable[[float], complex]]]
#: The keys that take a function.
_FUNCTIONS = (
    *("height", "offset", "density", "material", "cover"),
    *("index", "permittivity", "speed", "ordinary", "extraordinary"),
)


def _quoted(text: str) -> str:
    # TOML has JSON's escapes, but also forbids a bare DEL.
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def _entries(table: Mapping[str, Any], functions: Functions, named: bool) -> list[str]:
    """With `named`, the keys are the user's own names, and the values are materials."""
    entries = []
    for key, value in table.items():
        if value is not None:
            name = "from" if key == "from_" else str(key)
            written = _value("material" if named else name, value, functions)
            entries.append(
                f"{name if name.isascii() and name.isidentifier() else _quoted(name)} = {written}"
            )
    return entries


def _value(key: str, value: Any, functions: Functions) -> str:
    if isinstance(value, Part):
        value = value.to_dict()
    if np.ma.is_masked(value):
        raise SceneError(f"`{key}` has masked values; leave them out, or fill them")
    _checks.refuse_units(key, value)
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        return _quoted(value)
    if isinstance(value, os.PathLike):
        path = _quoted(os.fspath(value))
        return path if key == "file" else f"{{ file = {path} }}"
    if isinstance(value, Real):
        return str(int(value)) if isinstance(value, Integral) else repr(float(value))
    if isinstance(value, Complex):
        return f"[{float(value.real)!r}, {float(value.imag)!r}]"
    if isinstance(value, Mapping):
        return "{ " + ", ".join(_entries(value, functions, key == "materials")) + " }"
    if callable(value):
        if key not in _FUNCTIONS:
            raise SceneError(f"`{key}` cannot be a function; give a number, or a formula in quotes")
        functions.append((f"<function {len(functions) + 1}>", value))
        return _quoted(functions[-1][0])
    if isinstance(value, Iterable):
        return "[" + ", ".join(_value(key, item, functions) for item in value) + "]"
    raise SceneError(f"`{key}` cannot be of the type {type(value).__name__}")


def write(scene: Mapping[str, Any]) -> tuple[str, Functions]:
    """The text, and the functions that it names."""
    functions: Functions = []
    return "".join(line + "\n" for line in _entries(scene, functions, False)), functions
