"""Lists the public names of the installed package, with the parameters of what can be called.

Run under a release, it prints that release's `python.json`.
"""

import dataclasses
import inspect
import json
import re
from typing import Any

import blochscat

#: A parameter's name, its kind, and its default as text, if it has one.
Parameters = list[list[str | None]]


def _parameters(item: Any) -> Parameters | None:
    try:
        found = inspect.signature(item).parameters.values()
    except (TypeError, ValueError):
        return None
    return [[p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in found]


def _members(kind: type) -> set[str]:
    bases = [base for base in kind.__mro__ if "blochscat" in base.__module__]
    names = {name for base in bases for name in vars(base)}
    if dataclasses.is_dataclass(kind):
        names |= {field.name for field in dataclasses.fields(kind)}
    # Attributes that only an instance has are found where they are assigned.
    names |= set(
        re.findall(r"\bself\.(\w+)(?=[^=\n(]* = )", "".join(map(inspect.getsource, bases)))
    )
    return {name for name in names if not name.startswith("_")}


def interface() -> dict[str, Parameters | None]:
    """By dotted name."""
    found = {}
    for name in blochscat.__all__:
        item = getattr(blochscat, name)
        found[name] = _parameters(item)
        for member in sorted(_members(item)) if inspect.isclass(item) else ():
            found[f"{name}.{member}"] = _parameters(getattr(item, member, None))
    return found


if __name__ == "__main__":
    lines = (f" {json.dumps(name)}: {json.dumps(item)}" for name, item in interface().items())
    print("{\n" + ",\n".join(lines) + "\n}")
