"""How much freed memory glibc holds on to. With another C library these do nothing."""

import ctypes

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8
_LARGEST_REUSED = 32 * 2**20
"""In bytes: the most that glibc would raise its threshold to by itself."""


def share_one_heap() -> None:
    """Else each thread keeps tens of MB of its own. It lasts, so it is only for a process that is ours."""
    if set_option := getattr(ctypes.CDLL(None), "mallopt", None):
        set_option(_M_ARENA_MAX, 1)
        # Else the pages of each temporary array go back to the system, and fault in again for the next.
        set_option(_M_MMAP_THRESHOLD, _LARGEST_REUSED)
        set_option(_M_TRIM_THRESHOLD, 2 * _LARGEST_REUSED)
