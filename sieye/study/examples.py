"""The bundled examples."""

from dataclasses import replace
from functools import cache
from pathlib import Path

from sieye.errors import InputError
from sieye.study.files import SourceFile
from sieye.study.study import Study
from sieye.study.toml_text import parse_toml

EXAMPLES = Path(__file__).parent.parent / "examples"


def example_names() -> list[str]:
    """The names of the bundled examples."""
    return sorted(path.stem for path in EXAMPLES.glob("*.toml"))


def example_path(name: str) -> Path:
    if name not in example_names():
        raise InputError(f"There is no example called {name[:80]}. There are: {', '.join(example_names())}.")
    return EXAMPLES / f"{name}.toml"


def load_example(name: str) -> Study:
    """A bundled example. It has no folder, so no change of its values can reach a file on disk."""
    path = example_path(name)
    return replace(Study.from_dict(parse_toml(path.read_bytes(), path.name), folder=EXAMPLES), folder=None)


def example_content(sha256: str) -> bytes | None:
    """The content of an example's file by its hash: a link to an example opens on any server."""
    return _example_files().get(sha256)


@cache
def _example_files() -> dict[str, bytes]:
    files = (SourceFile(path.name, path.read_bytes()) for path in EXAMPLES.rglob("*") if path.is_file())
    return {file.sha256: file.content for file in files}
