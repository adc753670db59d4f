"""Choosing a model's terms and gains. It is linear least squares, so there is nothing to converge."""

import hashlib
import threading
from dataclasses import dataclass, field, fields

import numpy as np

from sieye.arrays import Floats
from sieye.blas import one_blas_thread
from sieye.cache import load_arrays, store_arrays
from sieye.circuit.multiport.chirp import ChirpTransform
from sieye.circuit.multiport.model import Complexes, Multiport, filter_responses
from sieye.circuit.multiport.passivity import make_passive
from sieye.circuit.multiport.selection import DC_WEIGHT, best_low_pass, choose_terms, without_needless
from sieye.source_digest import source_digest

MAX_TAPS = 400
"""The most delays that one S-parameter may choose from."""

_FEWEST_PAIRS, _MOST_PAIRS = 3, 8
_TURNS_A_PAIR = 4
"""There is a pair of filters for each so many turns of phase that the transmission has over the band."""
_OVERLAP = 1.5
"""How many times more terms there are to choose from than the band and the duration need."""
_LEAST_GAIN = 2.5e-4**2
"""A term must remove this much weighted square error to be worth its time in ngspice."""
_SPARE = 2
"""Before pruning, terms are taken down to this many times less, since some help only together."""

_fitting = threading.Lock()


@dataclass(frozen=True, eq=False, kw_only=True)
class Target:
    """What a model should match. Frequencies are in Hz and start at 0; times are in s."""

    frequencies: Floats
    s: Complexes
    trust: Floats
    """For each frequency, 1 for data, and less for a guess."""
    band: float
    """The filters reach up to here."""
    edge_band: float
    """The signal reaches up to here, so errors count less and less towards it."""
    slowest: float
    """The lowest corner frequency of a filter."""
    onset: float
    """When transmission starts."""
    duration: float
    """No echo starts later."""
    importance: Floats = field(default_factory=lambda: np.ones((2, 2)))
    """How much an error in each S-parameter counts. One with none is left out."""
    lead: float = 0.0
    """How long before `onset` the fastest wire's transmission starts."""

    @property
    def is_pruned(self) -> bool:
        """Whether the model is more than one wire, where the size of its circuit starts to tell."""
        return self.importance.shape != (2, 2) or not self.importance.all()


def longest_step(band: float) -> float:
    """The longest time step, in s, that follows filters up to `band` Hz. No delay in a model is shorter."""
    return 0.1 / band


def fit_multiport(target: Target) -> Multiport:
    """A passive model of `target`, from the cache if it is there."""
    key = _cache_key(target)
    if (stored := load_arrays(key)) is None:
        # Another visitor may be making this very fit. Sums in another order could choose other terms.
        with _fitting, one_blas_thread():
            if (stored := load_arrays(key)) is None:
                model = _fit(target)
                stored = {each.name: getattr(model, each.name) for each in fields(model)[1:]}
                store_arrays(key, stored)
    return Multiport(target.s.shape[1], **stored)


def _cache_key(target: Target) -> str:
    digest = hashlib.sha256(source_digest().encode())
    for each in fields(target):
        digest.update(np.asarray(getattr(target, each.name)).tobytes())
    return f"multiport-{digest.hexdigest()}"


def _fit(target: Target) -> Multiport:
    poles = _poles(target)
    spacing, skipped, offset = _tap_grid(target)
    taps = min(int(target.duration / spacing) + 1, MAX_TAPS)
    weights = _weights(target)
    filters = np.ascontiguousarray(filter_responses(poles, target.frequencies).T)
    products = _inner_products(
        filters, weights, ChirpTransform(target.frequencies, spacing, range(1 - taps, taps))
    )
    at_taps = ChirpTransform(target.frequencies, spacing, range(taps))

    offered = np.ones((len(poles), taps), dtype=bool)
    if _is_lumped(target):
        offered[-2:, 1:] = False  # delayed, the fastest filters would only add ripple far above the band

    parts, factors = [], []
    ports = target.s.shape[1]
    in_use = np.zeros((ports, skipped + taps), dtype=bool)  # the terms that leave a port share its delay line
    for row, column in _entries(target.importance):
        first, shift = (skipped, offset) if (row + column) % 2 else (0, 0.0)
        delays = shift + spacing * np.arange(first, first + taps)
        wanted = weights * target.s[:, row, column] * np.exp(2j * np.pi * target.frequencies * delays[0])
        matches = at_taps(filters.conj() * wanted).real
        importance = target.importance[row, column]
        least = _LEAST_GAIN / importance**2
        paid = in_use[row, first : first + taps]
        if target.is_pruned:
            low_pass = best_low_pass(products, matches, offered, target.s[0, row, column].real)
            chosen, factor = choose_terms(products, matches, offered, paid, least / _SPARE, low_pass)
            chosen, factor = without_needless(chosen, factor, matches, paid, least)
        else:
            chosen, factor = choose_terms(products, matches, offered, paid, least)
        paid[chosen % taps] = True
        gains = np.linalg.solve(factor.T, np.linalg.solve(factor, matches.ravel()[chosen]))
        place = np.full((2, len(chosen)), [[row], [column]])
        parts.append((*place, chosen // taps, delays[chosen % taps], gains))
        factors.append(factor * importance)
    model = Multiport(ports, poles, *(np.concatenate(column) for column in zip(*parts, strict=True)))
    factors = [factor for factor in factors if len(factor)]
    return make_passive(model, factors, target.band, longest_step(target.band)) if factors else model


def _entries(importance: Floats) -> list[tuple[int, int]]:
    """Rows and columns. Transmissions choose their delays first, and the lesser entries then share them."""
    entries = [(int(row), int(column)) for row, column in np.argwhere(importance > 0)]
    return sorted(entries, key=lambda entry: (entry[0] ^ 1 != entry[1], -importance[entry]))


def onset_for_most_filters(band: float) -> float:
    """In s: a target whose transmission starts this late, or later, has its delays furthest apart."""
    return _TURNS_A_PAIR * _MOST_PAIRS / band


def _pairs(target: Target) -> int:
    """More filters allow delays further apart. That saves lines in a long channel, but blurs a short one."""
    return int(np.clip(target.onset * target.band / _TURNS_A_PAIR, _FEWEST_PAIRS, _MOST_PAIRS))


def _poles(target: Target) -> Complexes:
    """Pairs that tile the band, and real poles for slow tails and for what is faster than the band."""
    apart = target.band / _pairs(target)
    pairs = -0.7 * apart + 1j * apart * np.outer(np.arange(1, _pairs(target) + 1), [1, -1]).ravel()
    slow = apart / 2 / 3.0 ** np.arange(max(1, 1 + int(np.log(apart / 2 / target.slowest) / np.log(3))))
    # With no delay to hide it in, the fastest filter's lag would act as a capacitor.
    fast = target.band * np.array([1.5, 8.0, 200.0] if _is_lumped(target) else [1.5, 8.0])
    return np.asarray(2 * np.pi * np.concatenate([pairs, -slow, -fast]))


def _is_lumped(target: Target) -> bool:
    return target.onset < longest_step(target.band)


def _weights(target: Target) -> Floats:
    """Of the square error: the same for each octave, as in a step, and falling with the edges' spectrum."""
    frequencies = target.frequencies
    corner = target.band / 50
    edges = 1 / (1 + (3 * frequencies / target.edge_band) ** 4)
    weights = edges * np.gradient(frequencies) / (frequencies + corner)
    weights *= target.trust / weights.sum()
    weights[0] = DC_WEIGHT  # a small error here is a leak that a high-impedance link would feel
    return np.asarray(weights)


def _tap_grid(target: Target) -> tuple[float, int, float]:
    """The spacing of the delays on offer, such that one is at the onset of transmission.

    Also where those of a transmission start: after how many spacings, and how many more seconds.
    """
    spacing = _pairs(target) / (_OVERLAP * target.band)
    if _is_lumped(target):
        return spacing, 0, 0.0
    if target.onset < spacing / 2:
        return spacing, 0, target.onset
    before = int(np.ceil(target.onset / spacing))
    spacing = target.onset / before
    return spacing, max(0, before - MAX_TAPS // 10 - int(target.lead / spacing)), 0.0


def _inner_products(filters: Complexes, weights: Floats, at_lags: ChirpTransform) -> Floats:
    """`[p, q, taps - 1 + m - n]` for filter `p` at tap `m` and `q` at tap `n`. Only `m - n` matters."""
    products = np.empty((len(filters), len(filters), len(at_lags.places)))
    for place, own in enumerate(filters):
        lagged = at_lags(filters[place:] * (weights * own.conj())).real
        products[place:, place], products[place, place:] = lagged[:, ::-1], lagged
    return products
