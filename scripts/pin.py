"""Write requirements.txt and requirements-dev.txt from pyproject.toml and the versions installed in .venv.

To move a pin, upgrade the package with pip, run `.venv/bin/python scripts/pin.py`, and run the tests.
"""

import tomllib
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parent.parent
NOTE = "# Written by scripts/pin.py."


def pins(wanted: list[str]) -> set[str]:
    """`name==version` for each of `wanted` and all that they need."""
    queue = [Requirement(text) for text in wanted]
    seen: set[tuple[str, str]] = set()
    while queue:
        requirement = queue.pop()
        name = canonicalize_name(requirement.name)
        for extra in {"", *requirement.extras}:
            if (name, extra) not in seen:
                seen.add((name, extra))
                needs = map(Requirement, metadata.requires(name) or [])
                queue += [need for need in needs if not need.marker or need.marker.evaluate({"extra": extra})]
    return {f"{name}=={metadata.version(name)}" for name, _ in seen}


def write(name: str, heading: list[str], lines: set[str]) -> None:
    ordered = sorted(lines, key=lambda line: line.partition("==")[0])
    (ROOT / name).write_text("\n".join([*heading, *ordered]) + "\n")


if __name__ == "__main__":
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text())
    project = settings["project"]
    to_run = pins(project["dependencies"])
    to_test = pins(settings["dependency-groups"]["dev"] + project["optional-dependencies"]["cluster"])
    write("requirements.txt", [f"{NOTE} What sieye needs to run."], to_run)
    write("requirements-dev.txt", [f"{NOTE} What its tests need.", "-r requirements.txt"], to_test - to_run)
