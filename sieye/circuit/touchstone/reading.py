"""A Touchstone file as S-parameters at 50 Ω."""

import re
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from sieye.arrays import Floats
from sieye.circuit.multiport.model import Complexes
from sieye.circuit.touchstone.layout import UNITS, Layout, read_layout
from sieye.errors import InputError
from sieye.study.files import SourceFile

REFERENCE = 50.0
"""In Ω: the reference of every `Network`, and so what ends the ports that are not in use."""

_SAME_READING = 0.005
_MOST_JOINS = 0.05
"""A greater share of the frequencies than this cannot be where the segments of one sweep join."""
_MODE_SHARES = {"s": (1.0,), "d": (0.5**0.5, -(0.5**0.5)), "c": (0.5**0.5, 0.5**0.5)}


@dataclass(frozen=True, eq=False)
class Network:
    """`s[k, i, j]` goes from port `j` to port `i`, counted from 0, at `frequencies[k]` in Hz, which rise."""

    frequencies: Floats
    s: Complexes
    own_reference: float
    """In Ω: the least of the file's own."""
    warnings: tuple[str, ...] = ()
    """Of what was assumed in reading, where the file may mean something else."""


@lru_cache(maxsize=4)
def read_network(file: SourceFile) -> Network:
    """Read S, Y, Z, G or H parameters of version 1 or 2."""
    layout = read_layout(file.name, file.text)
    if layout.parameter in "gh" and layout.ports != 2:
        raise InputError(f"{file.name} has {layout.parameter.upper()} parameters, which need two ports.")
    try:
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            records = np.array(layout.records)
            listed = records[:, 0] * UNITS[layout.unit]
            s = _scattering(_matrices(records[:, 1:], layout), layout)
            s = _renormalised(_single_ended(s, layout), _references(layout), layout.waves)
    except (ValueError, FloatingPointError) as error:
        raise InputError(f"{file.name} has values that give no S-parameters at 50 Ω ({error}).") from None
    # Sweeps that were joined repeat a frequency, or overlap.
    frequencies, first, same = np.unique(listed, return_index=True, return_inverse=True)
    differs = np.abs(s - s[first][same]).max(axis=(1, 2)) > _SAME_READING
    if differs.sum() > _MOST_JOINS * len(frequencies):
        layout.doubts.append(
            "holds several sweeps of the same frequencies, with different data. Only the first is used."
        )
    if layout.is_unnormalised and not layout.port_impedances:
        layout.doubts.append(
            "says that its data are not renormalised, but gives no port impedances. The option line's "
            "reference is taken for them."
        )
    if layout.names_modes and layout.ports >= 4 and not layout.modes:
        layout.doubts.append(
            "names mixed-mode parameters (such as Sdd21) in its comments, but has no [Mixed-Mode Order]. "
            "Its ports are taken to be single-ended."
        )
    return Network(
        frequencies,
        s[first],
        min(layout.references),
        tuple(f"{file.name} {doubt}" for doubt in layout.doubts),
    )


def _matrices(numbers: Floats, layout: Layout) -> Complexes:
    """From a row of pairs for each frequency."""
    first, second = numbers[:, ::2], numbers[:, 1::2]
    if layout.notation == "ri":
        values = first + 1j * second
    else:
        values = (10 ** (first / 20) if layout.notation == "db" else first) * np.exp(1j * np.radians(second))
    ports = layout.ports
    if layout.matrix == "full":
        matrices = values.reshape(-1, ports, ports)
        return np.asarray(matrices.transpose(0, 2, 1) if ports == 2 and layout.order == "21_12" else matrices)
    rows, columns = np.tril_indices(ports) if layout.matrix == "lower" else np.triu_indices(ports)
    matrices = np.empty((len(values), ports, ports), complex)
    matrices[:, rows, columns] = matrices[:, columns, rows] = values
    return np.asarray(matrices)


def _scattering(matrices: Complexes, layout: Layout) -> Complexes:
    """At the file's own references."""
    if layout.parameter == "s":
        return matrices
    from skrf import network  # it loads slowly, and most files do without

    # Version 1 holds Y, Z, G and H already scaled by the reference, as if that were 1 Ω.
    references = np.broadcast_to(layout.references if layout.version_2 else [1.0], matrices.shape[:2])
    convert = {"y": network.y2s, "z": network.z2s, "g": network.g2s, "h": network.h2s}[layout.parameter]
    return np.asarray(convert(matrices, references.astype(complex)))


def _references(layout: Layout) -> Complexes:
    """In Ω, by frequency and port."""
    points, ports = len(layout.records), layout.ports
    listed = layout.port_impedances
    if layout.parameter != "s" or not listed:
        return np.broadcast_to(layout.references, (points, ports)).astype(complex)
    if len(listed) != points or {len(values) for values in listed} not in ({2 * ports}, {2 * ports**2}):
        raise ValueError("its Port Impedance comments do not cover every port and frequency")
    impedances = np.array(listed).view(complex)
    if impedances.shape[1] != ports:
        impedances = np.diagonal(impedances.reshape(points, ports, ports), axis1=1, axis2=2)
    if not (impedances.real > 0).all():
        raise ValueError("a Port Impedance comment has no resistance")
    return impedances


def _single_ended(s: Complexes, layout: Layout) -> Complexes:
    """Mixed-mode waves are the sums and differences of a pair's waves, over √2."""
    if not layout.modes:
        return s
    if layout.parameter != "s":
        raise ValueError("mixed-mode data must be S-parameters")
    mixing = np.zeros((len(layout.modes), layout.ports))
    for row, mode in zip(mixing, layout.modes, strict=True):
        if re.fullmatch(r"s[0-9]{1,3}|[dc][0-9]{1,3},[0-9]{1,3}", mode):
            for port, share in zip(mode[1:].split(","), _MODE_SHARES[mode[0]], strict=True):
                row[np.arange(layout.ports) == int(port) - 1] = share
    if len(mixing) != layout.ports or not np.allclose(mixing.T @ mixing, np.eye(layout.ports)):
        raise ValueError("its [Mixed-Mode Order] does not cover each port")
    return np.asarray(mixing.T @ s @ mixing)


def _renormalised(s: Complexes, references: Complexes, waves: str) -> Complexes:
    if (references == REFERENCE).all():
        return s
    from skrf.network import renormalize_s  # it loads slowly, and most files do without

    return np.asarray(renormalize_s(s, references, REFERENCE, s_def=waves))
