"""Every call that a release took is still taken."""

import json
from pathlib import Path

import pytest
from interface import interface

RELEASES = Path(__file__).parents[2] / "verification/data/released"
INTERFACES = sorted(RELEASES.glob("*/python.json"))


@pytest.mark.parametrize("path", INTERFACES, ids=lambda path: path.parent.name)
def test_released_names_and_parameters_are_kept(path: Path) -> None:
    released, today = json.loads(path.read_text()), interface()
    assert not released.keys() - today.keys()
    for name, old in released.items():
        if old is None:
            continue
        new = today[name] or []
        positional = [parameter for parameter in old if parameter[1].startswith("POSITIONAL")]
        assert new[: len(positional)] == positional, name
        assert all(parameter in new for parameter in old), name
        added = [parameter for parameter in new if parameter not in old]
        assert all(default or kind.startswith("VAR") for _, kind, default in added), name
