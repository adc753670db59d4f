"""A small neural network: two tanh layers beside a linear path, trained by Adam from a fixed seed."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from sieye.arrays import Floats

_BATCH = 256


@dataclass(frozen=True, eq=False)
class Network:
    """The last input is always 1, so `first` holds the first layer's bias too. Its last column is linear."""

    weights: Floats
    sizes: tuple[int, int, int]
    """The inputs, and the units of the first and of the second layer."""

    @classmethod
    def untrained(cls, inputs: int, first: int, second: int) -> "Network":
        network = cls(np.zeros(inputs * (first + 1) + (first + 2) * second, np.float32), (inputs, first, second))
        random = np.random.default_rng(0)
        layers = network.layers()
        layers[0][:, :-1] = random.standard_normal((inputs, first)) / np.sqrt(inputs)
        layers[0][-1, :-1] = 0.3 * random.standard_normal(first)
        layers[1][:] = random.standard_normal((first, second)) / np.sqrt(first)
        layers[3][:] = 0.1 * random.standard_normal(second) / np.sqrt(second)
        return network

    def layers(self, flat: Floats | None = None) -> list[Floats]:
        """Views of the first layer, the second, its bias and the output's weights."""
        inputs, first, second = self.sizes
        cuts = list(accumulate((inputs * (first + 1), first * second, second)))
        parts = np.split(self.weights if flat is None else flat, cuts)
        return [parts[0].reshape(inputs, first + 1), parts[1].reshape(first, second), parts[2], parts[3]]

    def predict(self, features: Floats) -> Floats:
        first, second, bias, last = self.layers()
        sums = features @ first
        return np.asarray(np.tanh(np.tanh(sums[:, :-1]) @ second + bias) @ last + sums[:, -1])


def train(
    network: Network,
    features: Floats,
    targets: Floats,
    chances: Floats,
    *,
    steps: int,
    rate: float,
    on_progress: Callable[[float], None],
) -> Network:
    """Least squares, with each row drawn in proportion to its chance. The rate falls evenly to nothing."""
    random = np.random.default_rng(len(targets))
    # Evenly spaced draws give each row its fair share, which independent ones would not.
    pool = min(steps, 1 + 4 * len(targets) // _BATCH, 4000) * _BATCH
    edges = np.cumsum(chances, dtype=float)
    drawn = np.searchsorted(edges, (np.arange(pool) + 0.5) * (edges[-1] / pool))
    trained = Network(network.weights.copy(), network.sizes)
    slope, mean, square = np.zeros((3, len(network.weights)), np.float32)
    first, second, bias, last = trained.layers()
    d_first, d_second, d_bias, d_last = trained.layers(slope)
    d_sums = np.empty((_BATCH, first.shape[1]), np.float32)
    weights, every = trained.weights, np.ones(_BATCH, np.float32)
    for step in range(steps):
        if step % 500 == 0:
            on_progress(step / steps)
        start = step * _BATCH % pool
        if start == 0:
            random.shuffle(drawn)
        rows = drawn[start : start + _BATCH]
        inputs = features.take(rows, axis=0)
        sums = inputs @ first
        hidden = np.tanh(sums[:, :-1])
        outer = np.tanh(hidden @ second + bias)
        miss = outer @ last + sums[:, -1] - targets.take(rows)
        d_outer = (1 - outer * outer) * miss[:, None]
        d_outer *= last
        np.multiply(d_outer @ second.T, 1 - hidden * hidden, out=d_sums[:, :-1])
        d_sums[:, -1] = miss
        np.matmul(inputs.T, d_sums, out=d_first)
        np.matmul(hidden.T, d_outer, out=d_second)
        np.matmul(every, d_outer, out=d_bias)
        np.matmul(miss, outer, out=d_last)
        mean += 0.1 * (slope - mean)
        square += 0.01 * (slope * slope - square)
        pace = rate * min((step + 1) / 50, 1) * (1 - step / steps) * (1 - 0.99 ** (step + 1)) ** 0.5
        weights -= pace * mean / (np.sqrt(square) + 1e-6)
    return trained
