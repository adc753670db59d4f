"""Making a model passive, with the least change to its fit."""

from dataclasses import replace

import numpy as np

from sieye.arrays import Floats
from sieye.circuit.multiport.least_distance import shortest_move
from sieye.circuit.multiport.model import Complexes, Multiport

_ROUNDS = 40
_CUTS_A_ROUND = 150
_NEAR_ENOUGH = 1 + 2e-5
"""What is left over 1 is scaled away."""
_HOPELESS = 0.2
"""An RMS change of S past which the fit will be refused, so that the search may as well end."""
_DENSE_BANDS = 5


def gain_of(s: Complexes | Floats) -> Floats:
    """The greatest singular value of each matrix. A passive network has none above 1."""
    if s.shape[1] > 2:
        return np.asarray(np.sqrt(np.linalg.eigvalsh(s.conj().transpose(0, 2, 1) @ s)[:, -1]))
    first, second = (np.abs(s) ** 2).sum(axis=1).T
    shared = np.abs((s[:, :, 0].conj() * s[:, :, 1]).sum(axis=1))
    return np.asarray(np.sqrt((first + second) / 2 + np.hypot((first - second) / 2, shared)))


def without_gain(s: Complexes) -> Complexes:
    """The nearest passive matrices."""
    passive, has_gain = s.copy(), gain_of(s) > 1
    left, values, right = np.linalg.svd(s[has_gain])
    passive[has_gain] = (left * np.minimum(values, 1)[:, None, :]) @ right
    return passive


def gain_peaks(model: Multiport, band: float, step: float) -> tuple[Floats, Floats]:
    """The frequencies (Hz) of DC and of every peak of the gain that could reach 1, and the gains there."""
    sizes = np.abs(model.poles) / (2 * np.pi)
    smooth = np.geomspace(sizes.min() / 100, sizes.max() * 1000, 1500)
    # Above the last frequency at which the envelope comes near 1, no sum of delays can.
    top = smooth[gain_of(model.envelope(smooth)) > 0.98].max(initial=smooth[0]) * 1.02
    top = min(top, 0.499 / step) if step else top
    grid = np.union1d(_ripple_grid(model, band, top), smooth[smooth <= top])
    gains = gain_of(model.response(grid, step))
    inner = gains[1:-1]
    peaks = 1 + np.flatnonzero((inner >= gains[:-2]) & (inner > gains[2:]) & (inner > 0.97))
    places, reach = grid[peaks], np.maximum(grid[peaks + 1] - grid[peaks], grid[peaks] - grid[peaks - 1])
    for _ in range(5):
        around = np.abs(places[:, None] + reach[:, None] * np.linspace(-2 / 3, 2 / 3, 5))
        best = gain_of(model.response(around.ravel(), step)).reshape(around.shape).argmax(axis=1)
        places, reach = around[np.arange(len(places)), best], reach / 3
    places = np.append(0.0, places)
    return places, gain_of(model.response(places, step))


def _ripple_grid(model: Multiport, band: float, top: float) -> Floats:
    """Frequencies up to `top` that are close enough to show each ripple of the delays.

    Far above the band the filters hardly change and the evenly spaced delays repeat, so stretches suffice.
    """
    apart = 1 / (8 * max(model.delays.max(), 1 / band))
    starts = _DENSE_BANDS * band * 1.5 ** np.arange(30)
    stretches = starts[starts < top, None] + np.arange(0, band / 2, apart)
    grid = np.append(np.arange(0, min(top, starts[0]), apart), stretches)
    return np.asarray(grid[grid <= top])


def make_passive(model: Multiport, factors: list[Floats], band: float, longest_step: float) -> Multiport:
    """Change the gains as little as the fit's own weights allow. `factors` are those of its normal equations.

    The gain is a convex function of the model's gains. So each peak above 1 gives a plane that all passive
    models lie behind, and the nearest model behind all planes so far tends to the nearest passive one.
    A time step shifts the filters against the delays, which could add gain, so steps are covered too.
    """
    fitted, inverses = model.gains, [np.linalg.inv(factor) for factor in factors]
    planes, room = np.zeros((0, len(fitted))), np.zeros(0)
    change: Floats = np.zeros(len(fitted))
    for rounds_left in reversed(range(_ROUNDS)):
        peaks = {step: gain_peaks(model, band, step) for step in (0.0, 0.7 * longest_step, longest_step)}
        highest = max(gains.max() for _, gains in peaks.values())
        if highest <= _NEAR_ENOUGH or not rounds_left or np.linalg.norm(change) > _HOPELESS:
            break
        for step, (places, gains) in peaks.items():
            worst = places[np.argsort(-gains, kind="stable")[: min(_CUTS_A_ROUND, int((gains > 1).sum()))]]
            worst, slopes = _slopes(model, worst, step)
            planes = np.vstack([planes, _times(inverses, slopes.T).T])
            room = np.append(room, 1 - _margin(worst / band) - slopes @ fitted)
        change, touched = shortest_move(planes, room)
        kept = touched | (np.arange(len(room)) >= len(room) - 3 * _CUTS_A_ROUND)
        planes, room = planes[kept], room[kept]
        model = replace(model, gains=fitted + _times([inverse.T for inverse in inverses], change))
    return replace(model, gains=model.gains / max(1.0, highest + 1e-7))


def _times(blocks: list[Floats], values: Floats) -> Floats:
    """The product with the matrix that has `blocks` along its diagonal."""
    parts = np.split(values, np.cumsum([len(block) for block in blocks[:-1]], dtype=int))
    return np.concatenate([block @ part for block, part in zip(blocks, parts, strict=True)])


def _margin(shares: Floats) -> Floats:
    """How far below 1 to aim, at `shares` of the band. It ends the search sooner, but at DC would leak."""
    return np.asarray(np.minimum(0.01 * shares, 5e-4 + 0.02 * shares**2).clip(0, 0.03))


def _slopes(model: Multiport, frequencies: Floats, step: float) -> tuple[Floats, Floats]:
    """For each singular value above 1, up to one a wire: its frequency, and its slope by each gain."""
    left, values, right = np.linalg.svd(model.response(frequencies, step))
    places, orders = (each[:_CUTS_A_ROUND] for each in np.nonzero(values[:, : model.ports // 2] > 1))
    directions = left[places, :, orders][:, model.rows] * right[places, orders][:, model.columns]
    return frequencies[places], (directions.conj() * model.terms(frequencies[places], step)).real
