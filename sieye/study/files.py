"""A study's files. They are read once, and from then on the study carries their content."""

import hashlib
import posixpath
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from sieye.errors import InputError
from sieye.study.text import decode_text

MAX_FILE_BYTES = 64 * 2**20


@dataclass(frozen=True)
class SourceFile:
    """A netlist, Touchstone or IBIS file. `name` is a label: nothing opens it."""

    name: str
    content: bytes = field(repr=False)
    origin: Path | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        _check_size(self.name, len(self.content))

    @cached_property
    def sha256(self) -> str:
        return hashlib.sha256(self.content).hexdigest()

    @property
    def text(self) -> str:
        return decode_text(self.content)


FileFinder = Callable[[str], SourceFile | None]
"""Gives the file with a name, under that name, or None."""


def normalise_name(path: str, beside: str = "") -> str:
    """The name of `path` as written in the file called `beside`, with forward slashes."""
    path = path.strip().replace("\\", "/")
    has_drive = path[1:3] == ":/"
    return posixpath.normpath(path if has_drive else posixpath.join(posixpath.dirname(beside), path))


def find_among(files: Iterable[SourceFile]) -> FileFinder:
    """Look among `files` alone: by name, else by last part in any letter case, as uploads have no folders."""
    files = tuple(files)

    def find(name: str) -> SourceFile | None:
        last = posixpath.basename(name).lower()
        alike = [file for file in files if posixpath.basename(file.name).lower() == last]
        matches = [file for file in alike if file.name == name] or alike
        if len({file.sha256 for file in matches}) > 1:
            raise InputError(f"{name} could be any of {', '.join(file.name for file in matches)}.")
        if not matches:
            return None
        first = matches[0]
        return first if first.name == name else SourceFile(name, first.content, first.origin)

    return find


def find_in_folder(folder: Path) -> FileFinder:
    """Read from disk. Only for a study that its user opened locally, never for an upload or a link."""

    def find(name: str) -> SourceFile | None:
        try:
            # A path from another machine (C:/models/x.lib) may name a file that lies beside the study.
            foreign = name[1:3] == ":/"
            path = _existing(folder / name) or (_existing(folder / Path(name).name) if foreign else None)
            if path is None:
                return None
            _check_size(name, path.stat().st_size)
            return SourceFile(name, path.read_bytes(), path.resolve())
        except OSError as error:
            raise InputError(f"{name} cannot be read: {error.strerror}.") from None

    return find


def _existing(path: Path) -> Path | None:
    """The regular file at `path`, in any letter case, since paths written on Windows ignore it."""
    if path.is_file():
        return path
    found = Path(path.anchor)
    for part in path.parts[1 if path.anchor else 0 :]:
        if not (found / part).exists() and found.is_dir():
            alike = [child.name for child in found.iterdir() if child.name.lower() == part.lower()]
            part = alike[0] if len(alike) == 1 else part
        found /= part
    return found if found.is_file() else None


def _check_size(name: str, size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(f"{name} has {size / 2**20:.0f} MB; the limit is {MAX_FILE_BYTES // 2**20} MB.")
