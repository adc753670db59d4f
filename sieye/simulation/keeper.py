"""A small shell process that outlives this one, however it ends, and clears up after it."""

import atexit
import shutil
import subprocess
import tempfile
import threading
from dataclasses import dataclass
from pathlib import Path

# `read` returns when the pipe from us closes, which even kill -9 brings about. "0" is the keeper's group.
_SCRIPT = 'trap "" TERM INT HUP; read -r _; kill -s TERM 0; rm -rf -- "$1"; kill -s KILL 0'


@dataclass(frozen=True)
class Keeper:
    """Whatever is in `folder`, and every process in `group`, goes when this process does."""

    folder: Path
    process: subprocess.Popen[bytes]

    @property
    def group(self) -> int:
        """Not the terminal's group, so Ctrl-C reaches us alone and never looks like a crash of a child."""
        return self.process.pid


_current: Keeper | None = None
_starting = threading.Lock()


def keeper() -> Keeper:
    """This process's keeper, started on first use. Raises OSError if there is no room for temporary files."""
    global _current
    with _starting:
        if _current is None or _current.process.poll() is not None:
            _current = _start()
        # A cleaner of old temporary files may have been by.
        _current.folder.mkdir(mode=0o700, exist_ok=True)
        return _current


def _start() -> Keeper:
    folder = tempfile.mkdtemp(prefix="sieye-")
    process = subprocess.Popen(
        ["/bin/sh", "-c", _SCRIPT, "sieye-keeper", folder],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        cwd="/",
        process_group=0,
    )
    started = Keeper(Path(folder), process)
    atexit.register(_dismiss, started)
    return started


def _dismiss(dismissed: Keeper) -> None:
    dismissed.process.communicate(b"\n")
    shutil.rmtree(dismissed.folder, ignore_errors=True)
