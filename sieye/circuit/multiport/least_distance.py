"""The point nearest to the origin behind some planes, by Goldfarb and Idnani's dual method."""

import numpy as np

from sieye.arrays import Flags, Floats

_TOUCHING = 1e-12
_PARALLEL = 1e-10
"""A plane whose unit normal lies this near the span of others adds no direction to them."""
_MOST_STEPS_A_PLANE = 50


def shortest_move(planes: Floats, room: Floats) -> tuple[Floats, Flags]:
    """The shortest `x` with `planes @ x <= room`, and the planes that it touches."""
    lengths = np.linalg.norm(planes, axis=1)
    planes, room = planes / lengths[:, None], room / lengths
    move, touched = np.zeros(planes.shape[1]), _Touched(planes.shape[1])
    for _ in range(_MOST_STEPS_A_PLANE * len(room)):
        excess = planes @ move - room
        excess[touched.places] = 0
        worst = int(np.argmax(excess))
        if excess[worst] <= _TOUCHING or (push := touched.add(worst, planes[worst], excess[worst])) is None:
            break
        move += push
    return move, np.isin(np.arange(len(room)), touched.places)


class _Touched:
    """The planes that hold the point, with their forces. `_mixes` makes their normals orthonormal."""

    def __init__(self, dimensions: int) -> None:
        self.places: list[int] = []
        self._forces: Floats = np.zeros(0)
        self._basis: Floats = np.zeros((0, dimensions))
        self._mixes: Floats = np.zeros((0, 0))

    def add(self, place: int, normal: Floats, excess: float) -> Floats | None:
        """The push that brings the point back by `excess` onto one more plane, or None if there is none."""
        push, force = np.zeros(len(normal)), 0.0
        while True:
            free, shares = self._split(normal)
            length = float(np.linalg.norm(free))
            # As this plane's force grows, it takes over from others, which let go when theirs is spent.
            needed = excess / length**2 if length > _PARALLEL else np.inf
            spent = np.divide(self._forces, shares, out=np.full(len(shares), np.inf), where=shares > 0)
            more = min(needed, spent.min(initial=np.inf))
            if more == np.inf:
                return None
            push, force, excess = push - more * free, force + more, excess - more * length**2
            self._forces = np.maximum(self._forces - more * shares, 0)
            if more == needed:
                break
            self._drop(int(np.argmin(spent)))
        self.places.append(place)
        self._forces = np.append(self._forces, force)
        self._basis = np.vstack([self._basis, free / length])
        self._mixes = np.block([[self._mixes, np.zeros((len(shares), 1))], [-shares / length, 1 / length]])
        return push

    def _split(self, normal: Floats) -> tuple[Floats, Floats]:
        """Its part along the touched planes, and the rest as shares of their normals."""
        along = self._basis @ normal
        free = normal - along @ self._basis
        rounding = self._basis @ free
        return free - rounding @ self._basis, (along + rounding) @ self._mixes

    def _drop(self, index: int) -> None:
        """A Householder reflection leaves this plane in the basis's last row alone."""
        mirror = self._mixes[:, index].copy()
        mirror[-1] += np.copysign(np.linalg.norm(mirror), mirror[-1])
        mirror *= np.sqrt(2) / np.linalg.norm(mirror)
        self._basis, mixes = (
            (rows - np.outer(mirror, mirror @ rows))[:-1] for rows in (self._basis, self._mixes)
        )
        self._mixes, self._forces = np.delete(mixes, index, axis=1), np.delete(self._forces, index)
        del self.places[index]
