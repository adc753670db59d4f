"""Keeping glibc from holding on to freed memory. With another C library these do nothing."""

import ctypes

_M_ARENA_MAX = -8


def share_one_heap() -> None:
    """Else each thread keeps tens of MB of its own. It lasts, so it is only for a process that is ours."""
    if set_option := getattr(ctypes.CDLL(None), "mallopt", None):
        set_option(_M_ARENA_MAX, 1)
