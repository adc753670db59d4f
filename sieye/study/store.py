"""Users' files, kept by the hash of their content, so that a link can name them. Nothing here is evicted."""

import hashlib
import os
import re
import secrets
import time
from contextlib import suppress
from pathlib import Path

import platformdirs

from sieye.errors import SieyeError
from sieye.study.files import MAX_FILE_BYTES, SourceFile

SHA256 = re.compile("[0-9a-f]{64}")
_ABANDONED_SECONDS = 3600


def data_folder() -> Path:
    """SIEYE_DATA_DIR, else the user's data folder."""
    chosen = os.environ.get("SIEYE_DATA_DIR")
    return Path(chosen).expanduser() if chosen else platformdirs.user_data_path("sieye")


def store_file(file: SourceFile) -> None:
    """Keep a file. It is there whole or not at all, and a damaged copy is replaced."""
    path = _path_of(file.sha256)
    if _read(path) == file.content:
        return
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        _write_whole(path, file.content)
    except OSError as error:
        raise SieyeError(
            f"{file.name} could not be stored, so no link can name it: {error.strerror}. "
            "Make room, or set SIEYE_DATA_DIR to a folder that can be written."
        ) from None


def stored_content(sha256: str) -> bytes | None:
    """The content with this hash, or None if it is not there or is damaged."""
    content = _read(_path_of(sha256)) if SHA256.fullmatch(sha256) else None
    return content if content is not None and hashlib.sha256(content).hexdigest() == sha256 else None


def _path_of(sha256: str) -> Path:
    return data_folder() / "files" / "v1" / sha256


def _read(path: Path) -> bytes | None:
    try:
        return path.read_bytes() if path.stat().st_size <= MAX_FILE_BYTES else None
    except OSError:
        return None


def _write_whole(path: Path, content: bytes) -> None:
    drafts = path.parent.parent / "drafts"
    drafts.mkdir(exist_ok=True)
    for draft in drafts.iterdir():
        with suppress(OSError):  # another process may be tidying too
            if time.time() - draft.stat().st_mtime > _ABANDONED_SECONDS:
                draft.unlink()
    draft = drafts / secrets.token_hex(8)
    try:
        with draft.open("xb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
