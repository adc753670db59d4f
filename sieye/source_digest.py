"""The part of a cache key that stands for sieye's own code."""

import hashlib
import os
from functools import cache
from pathlib import Path


@cache
def source_digest() -> str:
    """A hash of the source itself, since a checkout changes while its version number stays."""
    digest = hashlib.sha256()
    for folder, folders, names in os.walk(Path(__file__).parent):
        folders[:] = sorted(set(folders) - {"__pycache__"})
        for name in sorted(names):
            if name.endswith((".py", ".c", ".h")):
                digest.update(Path(folder, name).read_bytes())
    return digest.hexdigest()
