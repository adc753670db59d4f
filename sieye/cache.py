"""Arrays kept on disk across processes. Anything here can be computed again."""

import io
import os
import threading
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import diskcache
import numpy as np
import platformdirs
from numpy.typing import NDArray

Arrays = dict[str, NDArray[Any]]
_opened: dict[Path, Any] = {}
_opening = threading.Lock()


def cache_folder() -> Path:
    """SIEYE_CACHE_DIR, else `cache/` in a checkout, else the user's cache folder."""
    if chosen := os.environ.get("SIEYE_CACHE_DIR"):
        return Path(chosen).expanduser()
    root = Path(__file__).parent.parent
    return root / "cache" if (root / "cache" / ".gitignore").exists() else platformdirs.user_cache_path("sieye")


def load_arrays(key: str) -> Arrays | None:
    """The arrays stored under `key`, or None."""
    content = _cache().get(key)
    if content is None:
        return None
    with np.load(io.BytesIO(content), allow_pickle=False) as stored:
        return dict(stored)


def store_arrays(key: str, arrays: Mapping[str, NDArray[Any]]) -> None:
    buffer = io.BytesIO()
    np.savez(buffer, allow_pickle=False, **arrays)
    _cache().set(key, buffer.getvalue())


def _cache() -> Any:
    folder = cache_folder() / "responses"
    with _opening:
        if folder not in _opened:
            _opened[folder] = diskcache.Cache(str(folder))
        return _opened[folder]
