"""The numbers that an operator may set in the environment. None of them changes a figure."""

import math
import os

from sieye.errors import InputError


def positive_setting(name: str, default: float) -> float:
    """The environment variable `name` as a number above zero, or `default` if it is not set."""
    text = os.environ.get(name, "").strip()
    if not text:
        return default
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 < value < 1e9:
        raise InputError(f"{name} must be a plain number above 0, such as {default:g}, not {text[:40]!r}.")
    return value
