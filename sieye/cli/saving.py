"""Files that a command writes on request."""

import os
import secrets
from pathlib import Path

from sieye.errors import InputError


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
