"""A worst-case pattern as files for use outside sieye: an ngspice deck, and the inputs as a PWL table."""

import math

import numpy as np

from sieye.circuit.block import PROBE_NODE
from sieye.eye.evidence import Replay
from sieye.eye.feedback import dfe_feedback
from sieye.eye.levels import EYE_NAMES
from sieye.eye.opening import widest_chord
from sieye.eye.rates import at_ber
from sieye.eye.readout import Readout
from sieye.eye.result import Eye, readout, readouts
from sieye.simulation.ctle import Ctle
from sieye.simulation.deck import write_circuit
from sieye.simulation.stimulus import input_waveform
from sieye.simulation.window import SAMPLES_PER_UI
from sieye.version import __version__

_CTLE_NODE, _SLICER_NODE = "sieye_ctle", "sieye_slicer"
_CTLE_OHMS = 1e3
_NEAR = np.linspace(-2, 2, 401) / SAMPLES_PER_UI
"""In UI: the times around an end of the width at which its pattern may touch it."""


def witness_name(eye: Eye, replay: Replay) -> str:
    """For its files: witness-top, or with more than two levels, witness-upper-top."""
    return "-".join(["witness", *_eye_name(eye, replay), replay.side])


def witness_time(eye: Eye, replay: Replay) -> float:
    """When, in s from the start of its run, the pattern touches the contour."""
    return (
        replay.bit + _touching_time(eye, replay) + readout(eye).survey.delay
    ) * eye.study.signal.bit_period


def witness_deck(eye: Eye, replay: Replay) -> str:
    """A deck that needs no other file. It prints the slicer's voltage at the witness's time."""
    details, moment, signal = readout(eye), witness_time(eye, replay), eye.study.signal
    settings, touching, steady = details.settings, _touching_time(eye, replay), details.survey.steady_state
    link = details.link if steady is None else steady.released
    equalisers, read = _equalisers(details, replay)
    flags = f"-D ngbehavior={settings.dialect} " if settings.dialect else ""
    expected = np.interp(touching, details.ber_map.times, replay.simulated)
    tail, when = details.survey.tail, np.array([moment / signal.bit_period])
    of_tail = 0.0 if tail is None else float(tail.in_response(replay.stream.amplitudes, when)[0])
    bounded = " ".join(
        [replay.side, "of the", *_eye_name(eye, replay), "eye", at_ber(replay.ber, signal.levels)]
    )
    lanes = ["Input", *(f"Aggressor {lane}'s" for lane in range(1, link.lanes))]
    heading = [
        f"* sieye {__version__}: the pattern that bounds the {bounded}",
        f"* Run it with: ngspice {flags}-b FILE. Leave out -b to see the waveforms.",
        *(
            f"* {name} {signal.unit_name}s: {''.join(map(str, replay.stream.lane(lane).symbols.astype(int)))}"
            for lane, name in enumerate(lanes)
        ),
        f"* {signal.unit_name.capitalize()} {replay.bit}, counted from 0, touches the boundary at "
        f"{moment:.9g} s ({touching:.4f} UI).",
        f"* There {details.ngspice_version} gave {expected + of_tail:.6g} V at the "
        f"{'slicer' if equalisers else 'probe'}.",
    ]
    if len(link.sources) > 1:
        heading.append(f"* The PWL file's columns: time {' '.join(source.node for source in link.sources)}")
    if steady is not None:
        heading += [
            "* The slow states start at their mean under random data, and are then left to themselves.",
            "* That voltage is with them held there. The eye also has their wander, which this run has not.",
        ]
    if tail is not None:
        most = tail.spread(signal.levels, replay.stream.taps)[1]
        heading += [
            f"* The channel's slow tail makes {of_tail:+.3g} V of that. In the eye's worst case, hundreds of",
            f"* earlier symbols, which this run has not, make it {most:.3g} V toward the eye's middle.",
        ]
    if details.link.cuts:
        heading.append("* Long lines are shorter here by whole bits, as they were for the eye.")
    shown = " ".join(f"v({node})" for node in dict.fromkeys([link.sources[0].node, PROBE_NODE, read]))
    ending = [
        *equalisers,
        f".save {shown}",
        *([f".options {settings.options}"] if settings.options else []),
        ".control",
        "run",
        f"meas tran witness find v({read}) at={moment:.12g}",
        "if $?batchmode",
        "  quit",
        "else",
        f"  plot {shown}",
        "end",
        ".endc",
        ".end",
    ]
    circuit = write_circuit(link, signal, replay.stream, details.survey.steps_per_bit)
    return "\n".join([*heading, circuit.rstrip("\n"), *ending]) + "\n"


def witness_pwl(eye: Eye, replay: Replay) -> str:
    """On each line, a time in s and each input's voltage. Some simulators refuse a heading."""
    signal = eye.study.signal
    inputs = [input_waveform(replay.stream.at(source), signal) for source in readout(eye).link.sources]
    times, end = np.unique(np.concatenate([own for own, _ in inputs])), len(replay.stream) * signal.bit_period
    if end > times[-1] * (1 + 1e-9):
        times = np.append(times, end)
    rows = zip(times, *(np.interp(times, *each) for each in inputs), strict=True)
    return "".join(f"{time:.12g} {' '.join(f'{volt:.9g}' for volt in volts)}\n" for time, *volts in rows)


def _equalisers(details: Readout, replay: Replay) -> tuple[list[str], str]:
    """The cards of the CTLE and the DFE, and the node behind them."""
    cards, node, survey, signal = [], PROBE_NODE, details.survey, details.study.signal
    if (ctle := Ctle.of(details.study)) is not None:
        first, second = (
            signal.bit_period / (2 * math.pi * pole * _CTLE_OHMS) for pole in (ctle.pole1, ctle.pole2)
        )
        direct, siemens, lag = ctle.pole1 / ctle.zero, ctle.gain / _CTLE_OHMS, f"{_CTLE_NODE}_lag"
        cards += [
            "* The CTLE. The probe and its low-pass make the zero and the first pole.",
            f"G{lag} 0 {lag} {node} 0 {1 / _CTLE_OHMS:.9g}",
            f"R{lag} {lag} 0 {_CTLE_OHMS:g}",
            f"C{lag} {lag} 0 {first:.9g}",
            f"G{_CTLE_NODE}_direct 0 {_CTLE_NODE} {node} 0 {siemens * direct:.9g}",
            f"G{_CTLE_NODE}_lagging 0 {_CTLE_NODE} {lag} 0 {siemens * (1 - direct):.9g}",
            f"R{_CTLE_NODE} {_CTLE_NODE} 0 {_CTLE_OHMS:g}",
            f"C{_CTLE_NODE} {_CTLE_NODE} 0 {second:.9g}",
        ]
        node = _CTLE_NODE
    if survey.dfe:
        symbols = survey.inputs(replay.stream.symbols, signal.levels)
        feedback = dfe_feedback(symbols, signal.levels, survey.dfe)[replay.bit]
        cards += [
            f"* The DFE's feedback for {signal.unit_name} {replay.bit}. It holds for no other.",
            f"Vsieye_dfe {node} {_SLICER_NODE} {feedback:.9g}",
        ]
        node = _SLICER_NODE
    return cards, node


def _owner(eye: Eye, replay: Replay) -> Readout:
    return next(each for each in readouts(eye) if replay in (*each.answer.witnesses, *each.answer.checks))


def _eye_name(eye: Eye, replay: Replay) -> list[str]:
    """Empty with two levels."""
    levels = eye.study.signal.levels
    return [EYE_NAMES[levels][_owner(eye, replay).number]] if levels > 2 else []


def _touching_time(eye: Eye, replay: Replay) -> float:
    """In UI. On a flank a part of a time step is many volts, and where a trace grazes, a hair is a long time.

    So it is where the trace comes nearest to the width's end, with a swing counted as a UI.
    """
    owner = _owner(eye, replay)
    ber_map = owner.answer.ber_map
    if replay.side in ("top", "bottom") or (across := widest_chord(ber_map, replay.ber)).length == 0:
        return replay.time
    above = (np.interp(replay.time + _NEAR, ber_map.times, replay.simulated) - across.at) / owner.survey.swing
    return float(replay.time + _NEAR[np.hypot(_NEAR, above).argmin()])
