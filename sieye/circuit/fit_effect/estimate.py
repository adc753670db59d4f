"""The error that a channel's model leaves in the eye.

A fit is judged between matched ends, where a wave passes once. Between mismatched ones it passes many times,
and takes on the error each time. So the linear eyes of model and data are compared between the link's own
ends, and so are those of other guesses at what the data leave open.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sieye.arrays import Floats
from sieye.circuit.fit_effect.ends import ends_of
from sieye.circuit.fit_effect.equalised import ctle_response, feedback, with_taps
from sieye.circuit.fit_effect.linear_eye import (
    SAMPLES,
    openings,
    pulse_frequencies,
    width_of,
)
from sieye.circuit.fit_effect.sections import Section
from sieye.circuit.fit_effect.transfer import transfers
from sieye.circuit.launch import launch_of
from sieye.circuit.multiport.model import Complexes
from sieye.circuit.running import running_mean
from sieye.circuit.wires import carried_wires
from sieye.gaussian import ndtri
from sieye.study.equaliser import Equaliser
from sieye.study.parts import SourceDriver
from sieye.study.study import Study

_SIGMAS = np.array([2.3, 3.0, 4.0, 5.0, 6.0, 7.0, 9.0, np.inf])
"""The BERs at which eyes are compared, as Gaussian tails: from 0.01 to 1e-19, and the worst case."""
_AGAINST_EQUATIONS, _AGAINST_DATA, _AGAINST_GUESS = (1.2, 0.7), (1.75, 1.6), (1.75, 0.75)
"""An error is the change of the linear eye and the RMS of the miss, in quadrature with these weights. The
second part is there since misses may cancel in the linear eye and not in the true one. The weights are the
least that cover 19 in 20 of the true errors of random channels."""
_LEAST_WARNED_SIGMAS = 4.0
"""An eye that is open only at BERs above 3e-5 is closed for any use, however exactly it is known."""
_EXACT = 1e-6
"""A model whose S-parameters are this near to the truth is taken to be exact."""
_LEAST_LEVEL = 1e-3
"""Behind a CTLE the peak may be many times the swing, but not this many."""
_LOW_EYE = 0.2
"""A share of the swing. The error of a lower eye is judged against this."""


@dataclass(frozen=True)
class ModelError:
    """See `Block.model_error`. There is a value for each of `_SIGMAS`."""

    heights: tuple[float, ...]
    widths: tuple[float, ...]

    def __call__(self, ber: float) -> tuple[float, float]:
        if ber == 0:
            return self.heights[-1], self.widths[-1]
        sigmas = -ndtri(ber)
        height, width = (np.interp(sigmas, _SIGMAS[:-1], each[:-1]) for each in (self.heights, self.widths))
        return float(height), float(width)


def channel_error(
    study: Study, sections: Sequence[Section], files: Sequence[Section]
) -> tuple[ModelError | None, tuple[str, ...]]:
    """The error, and a warning that names its chief cause if it alone is over the tolerance.

    `files` are the aggressors' crosstalk files.
    """
    if all(map(_is_exact, [*sections, *files])):
        return None, ()
    frequencies = pulse_frequencies(study.signal.bit_period)
    comparisons = [_Comparison(study, sections, files, ends) for ends in ends_of(study, frequencies)]
    squares = {
        cause: np.mean([each.errors[cause] ** 2 for each in comparisons], axis=0)
        for cause in comparisons[0].errors
    }
    heights, widths = total = np.sqrt(sum(squares.values()))
    error = ModelError(tuple(heights.tolist()), tuple(widths.tolist()))

    # The tolerance is a share of the eye's height, and a number of UI.
    eye = np.maximum(np.mean([each.heights for each in comparisons], axis=0), _LOW_EYE)
    allowed = study.estimate.tolerance * np.array([eye, np.ones(len(eye))])
    is_over = (total > allowed).any(axis=0) & (_SIGMAS >= _LEAST_WARNED_SIGMAS)
    if not is_over.any():
        return error, ()
    cause = max(squares, key=lambda cause: (squares[cause] / allowed**2)[:, is_over].max())
    # What shows only in the worst case is said of that alone.
    which, columns = ("eye", np.isfinite(_SIGMAS)) if is_over[:-1].any() else ("worst-case eye", is_over)
    height, width = total[:, columns].max(axis=1)
    return error, (
        f"Between this driver and load, the channel's model may move the {which} by {height:.1%} of the "
        f"swing and {width:.3f} UI, which is over the tolerance. The chief cause is {cause}.",
    )


def _is_exact(section: Section) -> bool:
    return not section.guesses and bool(np.abs(section.model - section.data).max() <= _EXACT)


class _Comparison:
    """The eyes between one pair of ends. Errors are arrays by figure (height, width) and BER."""

    def __init__(
        self,
        study: Study,
        sections: Sequence[Section],
        files: Sequence[Section],
        ends: tuple[Complexes, Complexes],
    ) -> None:
        self._study, self._sections, self._files, self._ends = study, sections, files, ends
        self._is_reversed = [wire.is_reversed for wire in carried_wires(study) if not wire.is_second_leg]
        self._equaliser = equaliser = study.equaliser or Equaliser()
        period, skew = study.signal.bit_period, study.crosstalk.skew if study.crosstalk else 0.0
        frequencies = pulse_frequencies(period)
        bit = np.sinc(frequencies * period) * np.sinc(frequencies * launch_of(study).edge_time)
        skews = skew * (np.arange(len(self._is_reversed) + len(files)) > 0)
        self._bits = (
            bit * ctle_response(equaliser, frequencies) * np.exp(-2j * np.pi * np.outer(skews, frequencies))
        )

        pulses = self._pulses_with({})
        # The sum of the cursors is the swing, unless a small coupling capacitor takes that away.
        level = pulses[0].sum() / SAMPLES
        peak = pulses[0, np.argmax(np.abs(pulses[0]))]
        is_boosted = equaliser.ctle_zero is not None and abs(level) > _LEAST_LEVEL * abs(peak)
        self._swing = (level if abs(level) > abs(peak) / 4 or is_boosted else peak) or 1.0
        self._pulses = with_taps(equaliser, pulses) / self._swing
        self._centre = int(np.argmax(np.roll(running_mean(self._pulses[0], SAMPLES), -1)))
        self._feedback = np.eye(len(pulses), 1) * feedback(equaliser, self._pulses[0], self._centre)
        self._openings = self._openings_of(self._pulses)
        self.heights: Floats = self._openings.max(axis=1)
        self.errors: dict[str, Floats] = {}
        """By their cause."""
        for section in (each for each in dict.fromkeys([*sections, *files]) if not _is_exact(each)):
            weights = _AGAINST_DATA if section.is_measured else _AGAINST_EQUATIONS
            others = [(cause, guess, _AGAINST_GUESS) for cause, guess in section.guesses.items()]
            for cause, other, (margin, chance) in [(section.approximation, section.data, weights), *others]:
                miss = with_taps(equaliser, self._pulses_with({section: other})) / self._swing - self._pulses
                errors = self._errors(miss, margin, chance)
                if not section.is_measured and not isinstance(study.driver, SourceDriver):
                    # At which BER a small echo meets the eye's edge is chance, if the driver is a stand-in.
                    errors[:] = np.sqrt(np.mean(errors**2, axis=1, keepdims=True))
                self.errors[cause] = self.errors.get(cause, 0.0) + errors
        if short := {each: each.shortened for each in sections if each.shortened is not None}:
            pulses = with_taps(equaliser, self._pulses_with(short)) / self._swing
            self.errors["that a long file is simulated shorter"] = self._changes(self._openings_of(pulses))
        if wander := float(np.linalg.norm([section.wander for section in sections])):
            closings = 2 * wander * np.minimum(_SIGMAS, _SIGMAS[-2])
            closed = self._openings - closings[:, None]
            self.errors["the baseline wander that is left out"] = self._changes(closed)

    def _pulses_with(self, changed: dict[Section, Complexes]) -> Floats:
        """By lane, and before the transmit taps."""
        by_lane = transfers(self._sections, self._files, self._ends, self._is_reversed, changed).T
        return np.fft.irfft(by_lane * self._bits) * SAMPLES

    def _errors(self, miss: Floats, margin: float, chance: float) -> Floats:
        """What it does to the eye if `miss` is added to the pulse responses."""
        spread = chance * float(np.linalg.norm(miss)) / np.sqrt(SAMPLES)
        moved = self._changes(self._openings_of(self._pulses + miss))
        return np.asarray(np.hypot(margin * moved, self._changes(self._openings + spread)))

    def _changes(self, changed: Floats) -> Floats:
        """How far the height and the width move if the openings become these."""
        figures = [
            [(max(at_ber.max(), 0), width_of(at_ber)) for at_ber in eye] for eye in (self._openings, changed)
        ]
        return np.asarray(np.ptp(np.array(figures), axis=0).T)

    def _openings_of(self, pulses: Floats) -> Floats:
        return openings(
            pulses - self._feedback, self._centre, _SIGMAS, self._study.jitter, self._study.signal
        )
