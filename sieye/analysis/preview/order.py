"""The order in which to compute a slider's stops, so that every stop soon has neighbours on both sides."""

_STRIDE = 3
"""Every third stop is near enough for a preview of those between. With every fourth, a knee is 10 % off."""


def coarse_to_fine(count: int, here: int) -> list[int]:
    """The other places among `count`: the two beside `here`, then the ends and a grid, then the rest.

    The grid does not depend on `here`, so what was computed before a move still counts after it.
    """

    def rank(place: int) -> tuple[int, int, int]:
        distance = abs(place - here)
        is_between = place % _STRIDE != 0 and place != count - 1
        return -1 if distance == 1 else is_between, distance, -place

    return sorted((place for place in range(count) if place != here), key=rank)
