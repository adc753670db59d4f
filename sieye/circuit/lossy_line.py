"""A line with skin-effect and dielectric loss: its closed form, and a model fitted to that."""

from functools import lru_cache

import numpy as np

from sieye.arrays import Floats
from sieye.circuit.block import Block
from sieye.circuit.twoport.fitting import Target, band_of, fit_twoport, longest_step
from sieye.circuit.twoport.model import Complexes
from sieye.circuit.twoport.netlist import twoport_cards
from sieye.errors import InputError
from sieye.study.parts import LineChannel
from sieye.study.quantity import format_quantity
from sieye.study.tables import Signal

_NEPERS_A_DECIBEL = np.log(10) / 20
_MOST_LOSS_A_RADIAN = np.tan(np.pi / 8)
"""In Np. It is a loss tangent of 1, past which the dielectric is more of a conductor."""


def line_s(line: LineChannel, frequencies: Floats) -> Complexes:
    """The line's S-parameters at its own nominal impedance, by frequency (Hz), row and column.

    With `p = s / ω0`, the whole line has a series impedance `sL + √(R² + k²p)` and a shunt admittance
    `sC · p^(−2δ/π)`, whose loss tangent is `tan δ` at every frequency. Both are causal and passive. `k` and `δ`
    are such that each loss, taken alone, has its stated size at `ω0`, the angular loss frequency.
    """
    phase = 2 * np.pi * line.loss_frequency * line.delay
    skin, dielectric = (loss * _NEPERS_A_DECIBEL / phase for loss in (line.skin_loss, line.dielectric_loss))
    p = 1j * frequencies / line.loss_frequency
    k = 2 * np.sqrt(2) * skin * (skin + np.sqrt(1 + 2 * skin**2)) * phase
    series = phase * p + np.sqrt((line.resistance / line.impedance) ** 2 + k**2 * p)
    shunt = phase * (1 + dielectric**2) * p ** (1 - 4 * np.arctan(dielectric) / np.pi)

    # The chain matrix times exp(−γ), which stays finite at DC and at any loss.
    gamma = np.sqrt(series) * np.sqrt(shunt)
    sinh_over_gamma = np.divide(-np.expm1(-2 * gamma), 2 * gamma, out=np.ones_like(gamma), where=gamma != 0)
    total = 1 + np.exp(-2 * gamma) + (series + shunt) * sinh_over_gamma
    back, through = (series - shunt) * sinh_over_gamma / total, 2 * np.exp(-gamma) / total
    return np.moveaxis(np.array([[back, through], [through, back]]), -1, 0)


@lru_cache(maxsize=8)
def lossy_line_block(line: LineChannel, signal: Signal, name: str) -> Block:
    """The line over the band that `signal` needs."""
    _check_loss(line)
    band = band_of(signal)
    duration = 3 * line.delay + 60 / band
    even = np.arange(0, 2.5 * band, min(band / 400, 0.4 / duration))
    # The skin effect's tail is far longer than the line, so the lowest frequencies are filled in.
    frequencies = np.union1d(even, np.geomspace(band / 2e4, 10 * even[1], 80))
    s = line_s(line, frequencies)
    target = Target(
        frequencies=frequencies,
        s=s,
        trust=np.ones(len(frequencies)),
        band=band,
        edge_band=band,
        slowest=band / 5000,
        onset=_onset(frequencies, s[:, 1, 0], band),
        duration=duration,
    )
    model = fit_twoport(target)
    error = np.abs(model.response(frequencies) - s)[frequencies < 0.5 / signal.bit_period].max()
    warning = f"The model of the lossy line is off by up to {error:.1%} of the wave that enters it."
    return Block(
        name=name,
        cards=twoport_cards(model, line.impedance, name),
        longest_step=longest_step(band),
        delay=line.delay,
        warnings=(warning,) if error > 0.02 else (),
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
