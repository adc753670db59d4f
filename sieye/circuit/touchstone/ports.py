"""Which ports of a network are joined, and which lie side by side."""

from dataclasses import dataclass

import numpy as np

from sieye.circuit.touchstone.reading import Network, read_network
from sieye.errors import InputError
from sieye.study.files import SourceFile

PortPair = tuple[int, int]
"""The port in and the port out, counted from 1."""


@dataclass(frozen=True)
class PortSummary:
    """What is needed to choose a file's ports. Frequencies are in Hz."""

    count: int
    paths: tuple[PortPair, ...]
    """The through paths, by their first port."""
    lowest: float
    highest: float
    points: int

    @property
    def through(self) -> PortPair:
        """The path that is used unless a study names another."""
        return self.paths[0]


def describe_ports(file: SourceFile) -> PortSummary:
    """A Touchstone file's port count, through paths and band."""
    network = read_network(file)
    frequencies, count = network.frequencies, network.s.shape[1]
    if count < 2:
        raise InputError(f"{file.name} has one port, and a channel needs two: a way in and a way out.")
    return PortSummary(count, through_paths(network), frequencies[0], frequencies[-1], len(frequencies))


def through_paths(network: Network) -> tuple[PortPair, ...]:
    """Pairs of ports, matched by their transmission at the lowest frequencies, where crosstalk is least."""
    # The median overlooks the DC point of a channel with a coupling capacitor.
    strength = np.median(np.abs(network.s[:5]), axis=0)
    strength = np.triu(np.maximum(strength, strength.T), 1)
    best = strength.max()
    paths = []
    while strength.max() > best / 2:
        # Among paths that are nearly as strong, as in a splitter, the lowest ports win.
        first, second = np.argwhere(strength >= 0.95 * strength.max())[0]
        paths.append((int(first) + 1, int(second) + 1))
        strength[[first, second], :] = strength[:, [first, second]] = 0
    return tuple(sorted(paths)) or ((1, 2),)


def strongest_neighbour(network: Network, path: PortPair, band: float) -> tuple[PortPair, float] | None:
    """The through path that `path` couples to most up to `band` Hz, and the greatest |S| between them."""
    within = np.abs(network.s[: max(2, int(np.searchsorted(network.frequencies, band)))]).max(axis=0)
    couplings = {
        other: float(max(within[far - 1, near - 1] for far in other for near in path))
        for other in through_paths(network)
        if not set(other) & set(path)
    }
    return max(couplings.items(), key=lambda item: item[1], default=None)
