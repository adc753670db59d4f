"""A small neural network: two saturating layers beside a linear path, trained from a fixed seed."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from sieye.arrays import Floats, Integers
from sieye.estimator.kernels.binding import BATCH, Struct, aligned_zeros, call, padded_copy

QUANTUM = np.float32(2**-11)
"""Of an input that is packed into 16 bits, which halves what is most of the memory. Its range is ±16."""
_WARM_UP_STEPS = 30
_STEPS_A_BASIS, _EARLY_BASES = 150, (1, 8, 50)
"""Updating the optimiser's bases more often costs more than it gains, but for the first steps."""


@dataclass(frozen=True, eq=False)
class Network:
    """The last input is always 1, so the last row of `first` is a bias, and so is that of `second`.

    The last column of `first` is the linear path.
    """

    first: Floats
    second: Floats
    last: Floats

    @classmethod
    def untrained(cls, inputs: int, first: int, second: int) -> "Network":
        random = np.random.default_rng(0)
        layers = [
            (random.standard_normal((rows, columns)) / np.sqrt(rows)).astype(np.float32)
            for rows, columns in ((inputs, first + 1), (first + 1, second), (second, 1))
        ]
        layers[0][-1] *= 0.3 * np.sqrt(inputs)
        layers[0][:, -1] = 0
        return cls(layers[0], layers[1], 0.1 * layers[2])

    def predict(self, features: Floats) -> Floats:
        sums = features @ self.first
        hidden = _saturate(sums)
        hidden[:, -1] = 1
        return np.asarray(_saturate(hidden @ self.second) @ self.last[:, 0] + sums[:, -1])


def _saturate(sums: Floats) -> Floats:
    """`x / √(1 + x²)`: the shape of tanh in a quarter of its time."""
    return np.asarray(sums / np.sqrt(1 + sums * sums))


def train(
    network: Network,
    features: Integers,
    targets: Floats,
    chances: Floats,
    *,
    steps: int,
    rate: float,
    on_progress: Callable[[float], None],
) -> Network:
    """Least squares, with each row drawn in proportion to its chance. The rate falls evenly to nothing."""
    # Evenly spaced draws give each row its fair share, which independent ones would not.
    edges = np.cumsum(chances, dtype=float)
    counts = np.diff(np.rint(edges * (steps * BATCH / edges[-1])).astype(int), prepend=0)
    drawn = np.arange(len(targets)).repeat(counts)
    np.random.default_rng(len(targets)).shuffle(drawn)
    drawn, numbers = drawn.astype(np.int32), np.arange(steps)
    step_sizes = rate * np.minimum((numbers + 1) / _WARM_UP_STEPS, 1) * (1 - numbers / steps)
    first, second, last = layers = [_Layer(each) for each in (network.first, network.second, network.last.T)]
    side = max(first.weights.shape)
    scratch, data = (
        aligned_zeros(5, max(BATCH, side), side),
        (features.shape[1], features, QUANTUM, targets, drawn),
    )
    for start, end in pairwise([0, *_EARLY_BASES, *range(_STEPS_A_BASIS, steps, _STEPS_A_BASIS), steps]):
        on_progress(start / steps)
        for layer in layers if start else ():
            layer.update_bases()
        call("train", first.kernel, second.kernel, last.kernel, *data, start, end, step_sizes, scratch)
    return Network(first.trained, second.trained, last.trained.T)


class _Layer:
    """A layer in training, padded for the kernel, with the eigenbases in which its optimiser works."""

    def __init__(self, weights: Floats) -> None:
        self._shape, self.weights = weights.shape, padded_copy(weights)
        rows, columns = self.weights.shape
        self._covariances = aligned_zeros(rows, rows), aligned_zeros(columns, columns)
        self._left, self._right, self._right_transposed = (
            padded_copy(np.eye(size)) for size in (rows, columns, columns)
        )
        self._mean, self._square, gradient = aligned_zeros(3, rows, columns)
        self.kernel = Struct(
            "Layer",
            rows=rows,
            columns=columns,
            weights=self.weights,
            gradient=gradient,
            row_covariance=self._covariances[0],
            column_covariance=self._covariances[1],
            mean=self._mean,
            square=self._square,
            left=self._left,
            right=self._right,
            right_transposed=self._right_transposed,
        )

    @property
    def trained(self) -> Floats:
        return np.array(self.weights[: self._shape[0], : self._shape[1]])

    def update_bases(self) -> None:
        turns = []
        for basis, covariance, size in zip(
            (self._left, self._right), self._covariances, self._shape, strict=True
        ):
            before = basis.copy()
            # The padding stays apart, and so at 0.
            basis[:size, :size] = np.linalg.eigh(covariance[:size, :size])[1]
            turns.append(basis.T @ before)
        self._mean[:] = turns[0] @ self._mean @ turns[1].T
        self._square[:] = turns[0] ** 2 @ self._square @ turns[1].T ** 2
        self._right_transposed[:] = self._right.T
