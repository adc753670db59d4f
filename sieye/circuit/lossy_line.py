"""A line with skin-effect and dielectric loss: its closed form, and a model fitted to that."""

from functools import lru_cache

import numpy as np

from sieye.arrays import Floats
from sieye.circuit.launch import Launch
from sieye.circuit.twoport.fitting import Target, fit_twoport
from sieye.circuit.twoport.model import Complexes
from sieye.circuit.twoport.path import DOUBTFUL_ERROR, FittedPath, rms_shares
from sieye.errors import InputError
from sieye.study.parts import LineChannel
from sieye.study.quantity import format_quantity

_NEPERS_A_DECIBEL = np.log(10) / 20
_MOST_LOSS_A_RADIAN = np.tan(np.pi / 8)
"""In Np. It is a loss tangent of 1, past which the dielectric is more of a conductor."""
_SKIN_START = 0.01
"""The least share of the loss frequency at which the skin effect starts. From 0, no edge would ever end."""


def line_s(line: LineChannel, frequencies: Floats) -> Complexes:
    """The line's S-parameters at its own nominal impedance, by frequency (Hz), row and column.

    With `p = s / ω0`, the whole line has a series impedance `sL + (R·R1 + k²p) / √(R1² + k²p)`, which goes
    from `R` to `k√p`, and a shunt admittance `sC · p^(−2δ/π)`, whose loss tangent is always `tan δ`. Both are
    causal and passive. `k` and `δ` give each loss, taken alone, its stated size at the angular frequency
    `ω0`. `R1` sets where the skin effect starts, and is `R` unless that is too low.
    """
    phase = 2 * np.pi * line.loss_frequency * line.delay
    skin, dielectric = (loss * _NEPERS_A_DECIBEL / phase for loss in (line.skin_loss, line.dielectric_loss))
    p = 1j * frequencies / line.loss_frequency
    k = 2 * np.sqrt(2) * skin * (skin + np.sqrt(1 + 2 * skin**2)) * phase
    resistance = line.resistance / line.impedance
    start = max(resistance, k * np.sqrt(_SKIN_START), 1e-12)
    series = phase * p + (resistance * start + k**2 * p) / np.sqrt(start**2 + k**2 * p)
    shunt = phase * (1 + dielectric**2) * p ** (1 - 4 * np.arctan(dielectric) / np.pi)

    # The chain matrix times exp(−γ), which stays finite at DC and at any loss.
    gamma = np.sqrt(series) * np.sqrt(shunt)
    sinh_over_gamma = np.divide(-np.expm1(-2 * gamma), 2 * gamma, out=np.ones_like(gamma), where=gamma != 0)
    total = 1 + np.exp(-2 * gamma) + (series + shunt) * sinh_over_gamma
    back, through = (series - shunt) * sinh_over_gamma / total, 2 * np.exp(-gamma) / total
    return np.moveaxis(np.array([[back, through], [through, back]]), -1, 0)


@lru_cache(maxsize=8)
def fit_line(line: LineChannel, launch: Launch) -> FittedPath:
    """The line over the band that `launch` needs."""
    _check_loss(line)
    band = launch.band
    duration = 3 * line.delay + 60 / band
    even = np.arange(0, 2.5 * band, min(band / 400, 0.4 / duration))
    # The skin effect's tail is far longer than the line, so the lowest frequencies are filled in.
    lowest = min(band / 5000, 0.002 / launch.bit_period)
    frequencies = np.union1d(even, np.geomspace(lowest / 4, 10 * even[1], 80))
    s = line_s(line, frequencies)
    target = Target(
        frequencies=frequencies,
        s=s,
        trust=np.ones(len(frequencies)),
        band=band,
        edge_band=band,
        slowest=lowest,
        onset=_onset(frequencies, s[:, 1, 0], band),
        duration=duration,
    )
    model = fit_twoport(target)
    path = FittedPath(
        label=f"The {format_quantity(line.impedance, 'Ω')} line of {format_quantity(line.delay, 's')}",
        reference=line.impedance,
        frequencies=frequencies,
        s=s,
        grid=even,
        on_grid=line_s(line, even),
        model=model,
        band=band,
        delay=line.delay,
        errors=rms_shares(frequencies, model.response(frequencies), s, launch),
    )
    return (
        path
        if path.error <= DOUBTFUL_ERROR
        else path.with_verdict("Its loss is too great for this bit rate.")
    )


def _check_loss(line: LineChannel) -> None:
    most = _MOST_LOSS_A_RADIAN * 2 * np.pi * line.loss_frequency * line.delay / _NEPERS_A_DECIBEL
    if line.dielectric_loss > most:
        raise InputError(
            f"channel.dielectric_loss is {line.dielectric_loss:g} dB, but a line with a delay of "
            f"{format_quantity(line.delay, 's')} can lose at most {most:.3g} dB that way at "
            f"{format_quantity(line.loss_frequency, 'Hz')}. Check channel.delay and channel.loss_frequency."
        )


def _onset(frequencies: Floats, through: Complexes, band: float) -> float:
    """When transmission starts, in s: the phase delay of the highest frequency that still gets through."""
    last = np.flatnonzero((np.abs(through) >= 0.01 * abs(through[0])) & (frequencies <= band))[-1] or 1
    return float(-np.unwrap(np.angle(through[: last + 1]))[-1] / (2 * np.pi * frequencies[last]) - 0.3 / band)
