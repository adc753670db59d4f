"""A path through a Touchstone file: its data, the model fitted to them, and how well the two agree."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from sieye.arrays import Floats
from sieye.circuit.touchstone.ports import PortPair, describe_ports, strongest_neighbour
from sieye.circuit.touchstone.reading import REFERENCE, Network, read_network
from sieye.circuit.touchstone.spectrum import Spectrum, even_spectrum, group_delay, onset_of, step_response
from sieye.circuit.touchstone.suitability import (
    coupling_corner,
    doubts,
    hertz,
    refuse_unsuitable,
    signal_power,
)
from sieye.circuit.twoport.fitting import Target, band_of, fit_twoport
from sieye.circuit.twoport.model import Complexes, TwoPort
from sieye.circuit.twoport.passivity import gain_of, without_gain
from sieye.errors import InputError
from sieye.study.files import SourceFile
from sieye.study.tables import Signal

DOUBTFUL_ERROR = 0.01
REFUSED_ERROR = 0.05
REFLECTION_ALLOWANCE = 3
"""A reflection reaches the probe only by way of a mismatch, so its error may be this many times greater."""

_GUESS_TRUST = 0.05
_COUPLED = 0.03


@dataclass(frozen=True, eq=False, kw_only=True)
class ChannelFit:
    """Frequencies are in Hz, times in s, and S-parameters refer to 50 Ω, with the way in as their first port."""

    label: str
    frequencies: Floats
    s: Complexes
    """The file's own points."""
    spectrum: Spectrum
    model: TwoPort
    band: float
    delay: float
    through_error: float
    reflection_error: float
    """Both are the RMS error in the response to random bits, as a share of the RMS that arrives."""
    refusal: str | None = None
    """Why the fit is too poor to use, if it is."""
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    def step_responses(self, edge_time: float) -> tuple[Floats, Floats, Floats]:
        """Times, and a wave of 1 V with a straight edge as it arrives: by inverse FFT of the data, and by the model."""
        grid = self.spectrum.frequencies
        times, from_data = step_response(grid, self.spectrum.s[:, 1, 0], edge_time)
        return times, from_data, step_response(grid, self.model.response(grid)[:, 1, 0], edge_time)[1]


@lru_cache(maxsize=8)
def fit_channel(file: SourceFile, ports: PortPair | None, signal: Signal) -> ChannelFit:
    """Fit the path between `ports`, or the file's through path, over the band that `signal` needs.

    Data that cannot be a channel raise an InputError. A fit that is too poor is returned, with its `refusal`.
    """
    path = _checked_path(file, ports)
    label = f"{file.name} (ports {path[0]}→{path[1]})"
    network = read_network(file)
    # At 50 Ω, leaving a port out is the same as ending it in 50 Ω.
    index = np.array(path) - 1
    frequencies, s = network.frequencies, network.s[:, index[:, None], index]
    blocked = coupling_corner(frequencies, s[:, 1, 0], signal)
    frequencies, s = frequencies[blocked:], s[blocked:]
    refuse_unsuitable(label, frequencies, s, signal)

    fit = _fit(label, frequencies, s, signal)
    warnings = doubts(label, frequencies, s, signal, fit.delay) + _coupling(label, network, path, signal)
    if blocked:
        warnings.append(
            f"{label} is AC-coupled, and the capacitor is taken as a short. The eye's shape holds for balanced "
            "data, but its DC level and the driver's DC load do not."
        )
    fit = replace(fit, warnings=tuple(warnings), notes=tuple(_notes(fit, network, ports is None)))
    return _judged(fit, signal)


def _checked_path(file: SourceFile, ports: PortPair | None) -> PortPair:
    summary = describe_ports(file)
    if ports is None:
        return summary.through
    suggestion = " or ".join(f"[{first}, {second}]" for first, second in summary.paths[:4])
    if ports[0] == ports[1] or not all(1 <= port <= summary.count for port in ports):
        raise InputError(
            f"channel.ports is {list(ports)}, but must be two of the {summary.count} ports of {file.name}. "
            f"Its through path is {suggestion}."
        )
    low = np.median(np.abs(read_network(file).s[:5]), axis=0)
    chosen, best = (low[second - 1, first - 1] for first, second in (ports, summary.through))
    if summary.count > 2 and chosen < 0.25 * best:
        raise InputError(
            f"Ports {ports[0]} and {ports[1]} of {file.name} are not joined: only crosstalk passes between them. "
            f"For its through path, set channel.ports to {suggestion}."
        )
    return ports


def _fit(label: str, frequencies: Floats, s: Complexes, signal: Signal) -> ChannelFit:
    edge_band = band_of(signal)
    band = min(edge_band, float(frequencies[-1]))
    used = slice(max(10, int(np.searchsorted(frequencies, band))))
    delay = group_delay(frequencies[used], s[used, 1, 0])
    spectrum = even_spectrum(frequencies, s, band, delay)
    grid = spectrum.frequencies
    # Where the whole band lies under the first point, the way up from DC is all there is to match.
    known = (grid <= frequencies[-1]) & ((grid >= frequencies[0]) | (frequencies[0] > band / 10))
    known[0] = True
    target = Target(
        frequencies=grid,
        s=without_gain(spectrum.s),
        trust=np.where(known, 1.0, _GUESS_TRUST),
        band=band,
        edge_band=edge_band,
        slowest=max(spectrum.resolution, band / 2000),
        onset=onset_of(grid, spectrum.s[:, 1, 0], band),
        duration=min(0.95 / spectrum.resolution, 8 * delay + 200 / band),
    )
    model = fit_twoport(target)
    errors = _rms_shares(grid[known], model.response(grid[known]), spectrum.s[known], signal)
    return ChannelFit(
        label=label,
        frequencies=frequencies,
        s=s,
        spectrum=spectrum,
        model=model,
        band=band,
        delay=max(delay, target.onset),
        through_error=float(max(errors[1, 0], errors[0, 1])),
        reflection_error=float(errors.diagonal().max()),
    )


def _rms_shares(frequencies: Floats, changed: Complexes, s: Complexes, signal: Signal) -> Floats:
    """For each S-parameter, the RMS difference in the response to random bits, over the RMS that arrives."""
    power = signal_power(frequencies, signal)
    difference = np.tensordot(power, np.abs(changed - s) ** 2, 1)
    return np.asarray(np.sqrt(difference / (power * np.abs(s[:, 1, 0]) ** 2).sum()))


def _judged(fit: ChannelFit, signal: Signal) -> ChannelFit:
    """With a warning or a refusal if the passive model is far from the data."""
    error = max(fit.through_error, fit.reflection_error / REFLECTION_ALLOWANCE)
    if error <= DOUBTFUL_ERROR:
        return fit
    known = fit.spectrum.frequencies <= fit.frequencies[-1]
    grid, s = fit.spectrum.frequencies[known], fit.spectrum.s[known]
    if _rms_shares(grid, without_gain(s), s, signal).max() > error / 2:
        gains = gain_of(s)
        worst = int(np.argmax((gains - 1) * np.sqrt(signal_power(grid, signal))))
        cause = (
            f"The data are not passive: they have a gain of {20 * np.log10(gains[worst]):.1f} dB at "
            f"{hertz(grid[worst])}, as from an amplifier or a faulty calibration."
        )
    else:
        cause = (
            "The data are noisy, not causal (as after too much de-embedding), or in steps too coarse for how long "
            "the channel rings."
        )
    misses = f"misses the data by {fit.through_error:.1%} in transmission and {fit.reflection_error:.1%} in reflection"
    if error <= REFUSED_ERROR:
        return replace(fit, warnings=(*fit.warnings, f"{fit.label}: the model {misses} (RMS). {cause}"))
    limits = f"{REFUSED_ERROR:.0%} and {REFUSED_ERROR * REFLECTION_ALLOWANCE:.0%}"
    return replace(
        fit, refusal=f"The fit of {fit.label} is too poor: it {misses}, over the limits of {limits}. {cause}"
    )


def _coupling(label: str, network: Network, path: PortPair, signal: Signal) -> list[str]:
    neighbour = strongest_neighbour(network, path, max(1 / signal.bit_period, network.frequencies[-1] / 20))
    if neighbour is None or neighbour[1] < _COUPLED:
        return []
    (first, second), coupling = neighbour
    return [
        f"{label} is one leg of a coupled pair with {first}→{second} (coupling up to {20 * np.log10(coupling):.0f} "
        "dB). It is driven alone, with the other leg quiet, so this is not the pair's differential eye."
    ]


def _notes(fit: ChannelFit, network: Network, suggested: bool) -> list[str]:
    notes = []
    if network.s.shape[1] > 2:
        chosen = "this through path was found from the data, and " if suggested else ""
        notes.append(f"{fit.label}: {chosen}the other ports are ended in {REFERENCE:.0f} Ω.")
    at_dc = fit.spectrum.s[0].real
    if fit.frequencies[0] > 0 or np.abs(at_dc - fit.s[0]).max() > 0.005:
        lowest = fit.frequencies[fit.frequencies > 0][0]
        notes.append(
            f"{fit.label}: the transmission at DC, {at_dc[1, 0]:.3f}, is extrapolated from {hertz(lowest)}."
        )
    gains = gain_of(fit.s[fit.frequencies <= fit.band])
    if gains.max(initial=0) > 1.001:
        notes.append(f"{fit.label}: the data have a gain of up to {gains.max():.3f}; the model is passive.")
    return notes
