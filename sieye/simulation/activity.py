"""Whether anyone is waiting for an answer from this process. Background work goes on only while nobody is."""

import math
import time

QUIET_SECONDS = 0.5
"""Real work counts as active for this long after its last sign of life, which bridges its arithmetic."""

_last_seen = -math.inf


def note_real_work() -> None:
    global _last_seen
    _last_seen = time.monotonic()


def is_quiet() -> bool:
    return time.monotonic() - _last_seen > QUIET_SECONDS
