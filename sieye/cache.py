"""Arrays kept on disk across processes. Anything here can be computed again, so no fault here stops work."""

import hashlib
import json
import logging
import math
import os
import shutil
import sqlite3
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import diskcache
import numpy as np
import platformdirs
from numpy.typing import NDArray

from sieye.environment import positive_setting
from sieye.errors import SieyeError

Arrays = dict[str, NDArray[Any]]
T = TypeVar("T")

DEFAULT_LIMIT_MB = 2048
_FORMAT = b"sieye arrays 1\n"
_CHECKSUM_BYTES = 32
_NOT_DAMAGE = ("FULL", "READONLY", "CANTOPEN", "IOERR", "PERM", "BUSY", "LOCKED", "PROTOCOL", "NOMEM")
_SETTINGS = {
    "eviction_policy": "least-recently-used",
    # Every value lives in the database, so a kill in the middle of a write leaves no stray file.
    "disk_min_file_size": 2**40,
    # Checksums catch what a power cut may tear, so no write waits for the disk.
    "sqlite_synchronous": 0,
    # Mapped pages would count as memory, and a truncated file would crash the process.
    "sqlite_mmap_size": 0,
    "sqlite_cache_size": 512,
    "sqlite_journal_size_limit": 2**22,
}


@dataclass(frozen=True)
class CacheInfo:
    """Where the cache is and how full. `size` and `limit` are in bytes."""

    folder: Path
    entries: int
    size: int
    limit: int


def cache_folder() -> Path:
    """SIEYE_CACHE_DIR, else `cache/` in a checkout, else the user's cache folder."""
    if chosen := os.environ.get("SIEYE_CACHE_DIR"):
        return Path(chosen).expanduser().absolute()
    root = Path(__file__).parent.parent
    in_checkout = (root / "cache" / ".gitignore").exists()
    return root / "cache" if in_checkout else platformdirs.user_cache_path("sieye")


def load_arrays(key: str) -> Arrays | None:
    """The arrays stored under `key`, or None if they are absent or damaged."""
    entry = _database.try_to(lambda cache: cache.get(key))
    if not isinstance(entry, bytes):
        return None
    if entry[:_CHECKSUM_BYTES] != _checksum(key, [memoryview(entry)[_CHECKSUM_BYTES:]]):
        return None
    for record in _records:
        record[key] = _decode(entry)
    return _decode(entry)


def store_arrays(key: str, arrays: Mapping[str, NDArray[Any]]) -> None:
    """Keep `arrays` if there is room, in place of what was used least recently."""
    body = _encode(arrays)
    entry = b"".join([_checksum(key, body), *body])
    for record in _records:
        record[key] = _decode(entry)

    def store(cache: Any) -> None:
        if len(entry) < cache.size_limit / 2:
            cache.set(key, entry)
            if cache.volume() > cache.size_limit:
                cache.cull()

    _database.try_to(store)


@contextmanager
def recording() -> Iterator[dict[str, Arrays]]:
    """A copy of all that this process loads or stores meanwhile, for another machine's cache."""
    _records.append({})
    try:
        yield _records[-1]
    finally:
        _records.pop()


def cache_info() -> CacheInfo:
    """The state of the cache."""
    return _database.do(_describe)


def clear_cache() -> CacheInfo:
    """Remove every entry, and say what there was. Uploaded files are kept elsewhere, and stay."""

    def clear(cache: Any) -> CacheInfo:
        before = _describe(cache)
        cache.clear()
        return before

    return _database.do(clear)


def _describe(cache: Any) -> CacheInfo:
    entries = len(cache)
    return CacheInfo(cache_folder(), entries, cache.volume() if entries else 0, cache.size_limit)


def _checksum(key: str, body: list[memoryview]) -> bytes:
    """It covers the key too, so that a damaged index cannot hand out another run's response."""
    digest = hashlib.sha256(_FORMAT + key.encode() + b"\0")
    for part in body:
        digest.update(part)
    return digest.digest()


def _encode(arrays: Mapping[str, NDArray[Any]]) -> list[memoryview]:
    """One line of JSON with each array's name, type and shape, and then their bytes, not yet copied."""
    plain = {name: np.asarray(array) for name, array in arrays.items()}
    if odd := [name for name, array in plain.items() if array.dtype.kind in "OV"]:
        raise TypeError(f"Only arrays of numbers or text can be cached, not {odd}.")
    header = json.dumps([(name, array.dtype.str, array.shape) for name, array in plain.items()])
    return [
        memoryview(f"{header}\n".encode()),
        *(array.ravel().view(np.uint8).data for array in plain.values()),
    ]


def _decode(entry: bytes) -> Arrays:
    start = entry.index(b"\n", _CHECKSUM_BYTES) + 1
    arrays = {}
    for name, dtype, shape in json.loads(entry[_CHECKSUM_BYTES:start]):
        arrays[name] = np.frombuffer(entry, dtype, math.prod(shape), start).reshape(shape).copy()
        start += arrays[name].nbytes
    return arrays


class _BytesOnly(diskcache.Disk):  # type: ignore[misc]
    """Never unpickles a row, and never opens or removes a file that a row names."""

    def fetch(self, mode: int, filename: str | None, value: object, read: bool) -> object:
        return value if mode == diskcache.core.MODE_RAW else None

    def remove(self, file_path: str) -> None:
        return None


class _Database:
    """The process's one connection. It has a thread of its own, since SQLite binds a connection to one."""

    def __init__(self) -> None:
        self.start()

    def start(self) -> None:
        self._thread = ThreadPoolExecutor(1, thread_name_prefix="sieye-cache")
        self._cache: Any = None
        self._opened: tuple[Path, int, int | None] | None = None
        self._reported: set[Path] = set()

    def do(self, action: Callable[[Any], T]) -> T:
        """Raises SieyeError if the cache cannot be used."""
        return self._do(action, cache_folder(), _limit())

    def try_to(self, action: Callable[[Any], T]) -> T | None:
        folder, limit = cache_folder(), _limit()
        try:
            return self._do(action, folder, limit)
        except SieyeError as error:
            if folder not in self._reported:
                self._reported.add(folder)
                logging.getLogger("sieye").warning("%s Work goes on without it.", error)
            return None

    def _do(self, action: Callable[[Any], T], folder: Path, limit: int) -> T:
        try:
            return self._thread.submit(self._mending, action, folder / "responses", limit).result()
        except Exception as error:
            cause = getattr(error, "strerror", None) or str(error) or "it is locked or read-only"
            raise SieyeError(
                f"The cache in {folder} cannot be used: {cause}. SIEYE_CACHE_DIR chooses another folder."
            ) from None

    def _mending(self, action: Callable[[Any], T], folder: Path, limit: int) -> T:
        try:
            return action(self._open(folder, limit))
        except Exception as error:  # a damaged database can make diskcache raise anything
            self._close()
            if not _is_damage(error):
                raise
        shutil.rmtree(folder, ignore_errors=True)
        return action(self._open(folder, limit))

    def _open(self, folder: Path, limit: int) -> Any:
        # Another process, or the user, may have removed the file since it was opened.
        if self._opened != (folder, limit, _inode(folder)):
            self._close()
            folder.mkdir(parents=True, exist_ok=True)
            self._cache = diskcache.Cache(str(folder), 5, _BytesOnly, size_limit=limit, **_SETTINGS)
            self._opened = (folder, limit, _inode(folder))
        return self._cache

    def _close(self) -> None:
        cache, self._cache, self._opened = self._cache, None, None
        if cache is not None:
            cache.close()


def _limit() -> int:
    return int(positive_setting("SIEYE_CACHE_MB", DEFAULT_LIMIT_MB) * 2**20)


def _inode(folder: Path) -> int | None:
    try:
        return (folder / str(diskcache.core.DBNAME)).stat().st_ino
    except OSError:
        return None


def _is_damage(error: BaseException) -> bool:
    """Whether starting afresh would help, as it does not on a full, read-only or busy disk."""
    if isinstance(error, sqlite3.Error):
        # A failed rollback hides the error that caused it.
        names = [getattr(cause, "sqlite_errorname", "") for cause in (error, error.__context__)]
        return not any(name.removeprefix("SQLITE_").startswith(_NOT_DAMAGE) for name in names)
    return not isinstance(error, OSError | MemoryError | diskcache.Timeout)


_records: list[dict[str, Arrays]] = []
_database = _Database()
if os.name == "posix":
    os.register_at_fork(after_in_child=_database.start)
