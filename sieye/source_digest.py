"""The part of a cache key that stands for sieye's own code."""

import hashlib
from functools import cache
from pathlib import Path


@cache
def source_digest() -> str:
    """A hash of the source itself, since a checkout changes while its version number stays."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.rglob("*")):
        if path.suffix in (".py", ".c", ".h"):
            digest.update(path.read_bytes())
    return digest.hexdigest()
