"""Making the shared libraries. The package's build runs this file alone, with only the standard library."""

import hashlib
import importlib.util
import os
import platform
import shlex
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

SOURCES = Path(__file__).parent
BUILT = SOURCES / "built"
_EXTENSIONS = {
    "avx512": ("avx512f", "avx512bw", "avx512dq", "avx512vl", "avx2", "fma"),
    "avx2": ("avx2", "fma"),
    "plain": (),
}
VARIANTS = list(_EXTENSIONS) if platform.machine().lower() in ("x86_64", "amd64") else ["plain"]
"""The quickest first. An installed copy has them all, since it may be run on another processor."""
_FLAGS = ("-std=gnu11", "-O3", "-g0", "-fno-math-errno", "-fno-trapping-math", "-fPIC", "-shared")


@cache
def library_name(variant: str) -> str:
    """It follows from the source, so a library that an edit has outdated is never loaded."""
    paths = [*sorted(SOURCES.glob("*.[ch]")), Path(__file__)]
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()[:16]
    return f"{variant}-{sys.platform}-{platform.machine()}-{digest}.so"


@cache
def find_compiler() -> tuple[str, ...] | None:
    """CC, the system's, or else Zig's, which the build takes from PyPI where there is no other."""
    for command in filter(None, (shlex.split(os.environ.get("CC", "")), ["cc"], ["gcc"], ["clang"])):
        try:
            # A compiler may be there without its headers.
            probe = [*command, "-E", "-x", "c", "-"]
            subprocess.run(probe, input=b"#include <math.h>\n", capture_output=True, check=True)
        except (OSError, subprocess.CalledProcessError):
            continue
        return tuple(command)
    return (
        (sys.executable, "-m", "ziglang", "cc", "-mcpu=baseline")
        if importlib.util.find_spec("ziglang")
        else None
    )


def compile_into(folder: Path, variant: str) -> Path:
    """The library in `folder`, made if it is not there. Raises RuntimeError if it cannot be compiled."""
    if (path := folder / library_name(variant)).exists():
        return path
    if (compiler := find_compiler()) is None:
        raise RuntimeError("no C compiler was found")
    folder.mkdir(parents=True, exist_ok=True)
    # Moved into place whole, since several processes may be at this at once.
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        made, extensions = Path(scratch, path.name), [f"-m{name}" for name in _EXTENSIONS[variant]]
        command = [*compiler, *_FLAGS, *extensions, "kernels.c", "-o", str(made), "-lm"]
        finished = subprocess.run(command, cwd=SOURCES, capture_output=True, text=True, errors="replace")
        if finished.returncode:
            raise RuntimeError(f"{shlex.join(compiler)} failed: {finished.stderr.strip()[-500:]}")
        made.replace(path)
    return path
