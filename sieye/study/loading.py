"""Opening a study from a file or by the name of a bundled example."""

import os
from dataclasses import replace
from pathlib import Path

from sieye.errors import InputError
from sieye.study.files import find_in_folder
from sieye.study.study import Study
from sieye.study.toml_text import parse_toml

EXAMPLES = Path(__file__).parent.parent / "examples"


def example_names() -> list[str]:
    """The names of the bundled examples."""
    return sorted(path.stem for path in EXAMPLES.glob("*.toml"))


def load_example(name: str) -> Study:
    """A bundled example. It has no folder, so no change of its values can reach a file on disk."""
    if name not in example_names():
        raise InputError(f"There is no example called {name[:80]}. There are: {', '.join(example_names())}.")
    return replace(_load_file(EXAMPLES / f"{name}.toml"), folder=None)


def load_study(source: str | os.PathLike[str]) -> Study:
    """Open a study file, or a bundled example by its name."""
    text = os.fspath(source)
    path = Path(text).expanduser()
    if text.strip().lower() in example_names() and not path.is_file():
        return load_example(text.strip().lower())
    return _load_file(path)


def _load_file(path: Path) -> Study:
    file = find_in_folder(Path.cwd())(str(path))
    if file is None or file.origin is None:
        raise InputError(f"{path} is neither a study file nor an example ({', '.join(example_names())}).")
    return Study.from_dict(parse_toml(file.content, path.name), folder=file.origin.parent)
