"""How far the figures at one BER can be trusted: their errors, and what to warn of."""

import math
from dataclasses import dataclass, replace

import numpy as np

from sieye.eye.evidence import LOW_EYE, ErrorEstimate
from sieye.eye.rates import at_ber, format_ber
from sieye.eye.region import Region
from sieye.gaussian import ndtr, ndtri
from sieye.study.study import Study

LEAST_ERRORS = 10
"""A counted eye supports a BER at which it expects this many errors."""
_LOW_EYE = 0.1
"""A counted eye that is lower than this share of the swing is judged as if it were that high."""


@dataclass(frozen=True)
class Verdict:
    """The errors are in V and UI. All but the warnings are None for a method that does not check itself."""

    height_error: float | None = None
    width_error: float | None = None
    converged: bool | None = None
    warnings: tuple[str, ...] = ()


def judge_estimate(errors: ErrorEstimate, region: Region, study: Study) -> Verdict:
    """The verdict on an eye that checked itself."""
    if study.receiver.noise_sigma or study.receiver.jitter_sigma:
        # The receiver's noise carries likelier traces onto this contour, and their errors with them.
        errors = replace(
            errors, height=np.maximum.accumulate(errors.height), width=np.maximum.accumulate(errors.width)
        )
    height_error, width_error = errors.at(region.ber)
    if errors.are_within(study.estimate.tolerance, region.ber, region.tallest.length):
        return Verdict(height_error, width_error, True)
    remedy = _remedy(errors, region.tallest.length, study)
    warning = f"{_missed(study, region.ber, height_error, width_error)} {remedy}, or accept that error."
    return Verdict(height_error, width_error, False, (warning,))


def _remedy(errors: ErrorEstimate, height: float, study: Study) -> str:
    estimate = study.estimate
    if estimate.bit_order is not None or estimate.jitter_order is not None:
        return "Raise the forced estimate.bit_order and jitter_order or leave them out"
    if errors.step_share > estimate.tolerance / 2:
        return "Set a shorter estimate.time_step"
    if height < LOW_EYE * errors.swing:
        return "The eye is nearly closed. Tighten estimate.tolerance to have it worked on for longer"
    return "Raise estimate.budget"


def judge_count(bits: int, region: Region, study: Study, swing: float) -> Verdict:
    """The errors of a counted eye are how far it moves when the count is off by two standard deviations."""
    ber, tolerance = region.ber, study.estimate.tolerance
    if not supports(bits, ber):
        return Verdict(converged=False, warnings=(_too_few(bits, ber),))
    # The square root of a Poisson count has a standard deviation of ½.
    others = [Region(region.ber_map, (math.sqrt(ber * bits) + side) ** 2 / bits) for side in (-1, 1)]
    height, width = region.tallest.length, region.widest.length
    height_error = max(abs(other.tallest.length - height) for other in others)
    width_error = max(abs(other.widest.length - width) for other in others)
    if height_error <= tolerance * max(height, _LOW_EYE * swing) and width_error <= tolerance:
        return Verdict(height_error, width_error, True)
    warning = f"{_missed(study, ber, height_error, width_error)} Count more bits."
    return Verdict(height_error, width_error, False, (warning,))


def supports(bits: int, ber: float) -> bool:
    """Whether a count of `bits` says anything about this BER."""
    return ber * bits >= LEAST_ERRORS * (1 - 1e-9)


def limit_warnings(study: Study, ber: float) -> tuple[str, ...]:
    """A warning if the Gaussian tail that `rj_limit` cuts off is likelier than the BER."""
    limit, receiver = study.jitter.rj_limit, study.receiver
    is_gaussian = study.jitter.rj_sigma or receiver.jitter_sigma or receiver.noise_sigma
    if ber == 0 or not is_gaussian or ndtr(-limit) <= ber:
        return ()
    what = "jitter" if study.jitter.rj_sigma or receiver.jitter_sigma else "noise"
    enough = math.ceil(-float(ndtri(ber)))
    return (
        f"jitter.rj_limit cuts the Gaussian at {limit:g} σ, and so leaves out {what} that matters "
        f"{at_ber(ber)}: the eye looks better than it is. Raise it to {enough} or more.",
    )


def _missed(study: Study, ber: float, height_error: float, width_error: float) -> str:
    return (
        f"The tolerance of {study.estimate.tolerance * 100:g} % was not reached {at_ber(ber)}: the height "
        f"may be off by {height_error:.2g} V and the width by {width_error:.2g} UI."
    )


def _too_few(bits: int, ber: float) -> str:
    supported = f"{bits:,} bits support a BER of {format_ber(LEAST_ERRORS / bits)} or more"
    if ber == 0:
        return (
            f"A transient run has too few bits to find the worst case: {supported}. The figures are the "
            "worst that was seen, and the true eye may be much smaller."
        )
    needed = LEAST_ERRORS / ber
    count = f"{needed:,.0f}" if needed < 1e7 else format_ber(needed)
    return (
        f"The transient run has too few bits for a BER of {format_ber(ber)}, which needs {count}: "
        f"{supported}. The true eye may be much smaller."
    )
