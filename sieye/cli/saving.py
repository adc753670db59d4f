"""Files that a command writes on request."""

import argparse
import os
import secrets
from collections.abc import Iterator
from pathlib import Path

from sieye.errors import InputError

_ENDINGS = {"picture": (".png", ".svg"), "csv": (".csv",), "report": (".html", ".htm"), "bundle": (".zip",)}
"""By the flag that asks for the file."""


def add_files_of_points(parser: argparse.ArgumentParser, *, table: str, picture: str) -> None:
    """The flags of a command that works through many points."""
    files = parser.add_argument_group("files")
    files.add_argument("--csv", metavar="FILE", help=f"write {table} as a table")
    files.add_argument("--picture", metavar="FILE", help=f"draw {picture}, as .png or .svg")
    files.add_argument("--report", metavar="FILE", help="write a one-file HTML report")


def requested_files(args: argparse.Namespace, *kinds: str) -> Iterator[tuple[str, Path]]:
    """The kind and the checked path of each file that these flags ask for."""
    for kind in kinds:
        given = getattr(args, kind)
        for typed in given if isinstance(given, list) else [] if given is None else [given]:
            yield kind, file_to_write(typed, f"--{kind}", _ENDINGS[kind])


def file_to_write(typed: str, flag: str, endings: tuple[str, ...]) -> Path:
    """Check a path before any work is done. Its ending must fit, which also spares the study's own files."""
    path = Path(typed).expanduser()
    if path.suffix.lower() not in endings:
        raise InputError(f"{flag} {typed}: the file's name must end in {' or '.join(endings)}.")
    if path.is_dir():
        raise InputError(f"{flag} {typed} is a folder.")
    folder_to_write(str(path.parent), flag)
    return path


def folder_to_write(typed: str, flag: str) -> Path:
    """Check that a folder can be written, or made."""
    path = Path(typed).expanduser()
    nearest = next(folder for folder in (path, *path.absolute().parents) if folder.exists())
    if not nearest.is_dir() or not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"{flag}: {nearest} is not a folder that can be written.")
    return path


def write_file(path: Path, content: bytes | str) -> None:
    """Write a file whole, so that a failure leaves what was there."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".sieye-{secrets.token_hex(4)}")
    try:
        draft.write_bytes(content.encode() if isinstance(content, str) else content)
        draft.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        draft.unlink(missing_ok=True)
