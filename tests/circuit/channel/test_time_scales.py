"""Very short and very long lines of every kind, against closed forms."""

import math

import numpy as np
import pytest

import sieye
from sieye.circuit.line_equations import line_s
from sieye.eye.result import readout
from sieye.study.parts import LineChannel


def quick_eye(study):
    return sieye.estimate_eye(study, method="der")


def from_parts(rate, source, section, load, line=None, frequencies=None):
    files = {}
    if line is not None:
        s = line_s(line, frequencies).transpose(0, 2, 1).reshape(-1, 4)
        rows = np.column_stack([frequencies, s.copy().view(float)])
        text = "\n".join(" ".join(f"{value:.9g}" for value in row) for row in rows)
        files["line.s2p"] = f"# Hz S RI R 50\n{text}\n".encode()
    tables = {
        "signal": {"bit_rate": rate, "low": 0, "high": 1, "edge_time": min(5e-9, 0.3 / rate)},
        "driver": {"kind": "source", "resistance": source},
        "channel": section,
        "load": load,
    }
    return sieye.Study.from_dict(tables, files=files)


FILE = {"kind": "touchstone", "file": "line.s2p"}


@pytest.mark.parametrize(
    "kind", ["ideal", "lossy", "file", pytest.param("metres of cable", marks=pytest.mark.slow)]
)
def test_a_short_section_charges_as_its_capacitance(kind):
    delay = 30e-9 if kind == "metres of cable" else 1e-9
    ohms, line = 10e3 * 1e-9 / delay, {"kind": "line", "impedance": 50, "delay": delay}
    measured = LineChannel(impedance=50, delay=delay, resistance=0.2, skin_loss=0.1)
    section = {"ideal": line, "file": FILE}.get(kind, line | {"skin_loss": 0.1})
    eye = quick_eye(from_parts(2e5, ohms, section, {}, measured, np.arange(1, 401) * 1e7))
    assert (eye.low, eye.high) == pytest.approx((0, 1), abs=0.002)
    # The cable charges in steps, of which the third passes the middle.
    expected = ohms * delay / 50 * math.log(2) if delay < 2e-9 else 5 * delay
    assert eye.delay == pytest.approx(expected, rel=0.03)
    assert readout(eye).survey.steps_per_bit <= (400 if delay < 2e-9 else 3200)


@pytest.mark.parametrize("reference", ["0", "r"])
def test_a_short_line_in_a_netlist_charges_as_its_capacitance(make_study, reference):
    body = f"R1 in a 10k\nT1 a 0 out {reference} Z0=50 TD=1n\nV1 r 0 2\nR2 r 0 1k"
    eye = quick_eye(make_study(body, signal__bit_period=1e-5, signal__edge_time=5e-9))
    assert eye.low == pytest.approx(2 * (reference == "r"), abs=1e-3)
    assert eye.delay == pytest.approx(10e3 * 20e-12 * math.log(2), rel=0.01)


def test_a_long_mismatched_line_keeps_its_echoes():
    eye = quick_eye(
        from_parts(1e9, 75, {"kind": "line", "impedance": 50, "delay": 5000.3e-9}, {"resistance": 75})
    )
    first, echo = 50 / 125 * 1.2, 0.2**2
    assert eye.at(0).height == pytest.approx(first * (1 - echo / (1 - echo)), rel=0.003)
    assert eye.delay == pytest.approx(5000.3e-9, abs=2e-11)


@pytest.mark.slow
def test_only_the_lines_on_the_way_to_the_probe_delay_it(make_study):
    body = """R1 in a 25
        T1 a 0 b 0 Z0=50 TD=300n
        T2 b 0 out 0 Z0=50 TD=450.5n
        R2 out 0 50
        T3 a 0 c 0 Z0=50 TD=301n
        R3 c 0 50"""
    eye = quick_eye(make_study(body))
    assert (eye.delay, eye.at(0).height) == pytest.approx((750.5e-9, 0.5), rel=2e-3, abs=0)


@pytest.mark.parametrize("kind", ["lossy", pytest.param("file", marks=pytest.mark.slow)])
def test_a_long_lossy_cable_has_the_eye_of_a_short_one_with_the_same_loss(kind):
    def eye(delay):
        losses = {"impedance": 50, "delay": delay, "dielectric_loss": 2}
        section = FILE if kind == "file" else {"kind": "line"} | losses
        data = (LineChannel(**losses), np.arange(0, 6e9, 1e6)) if kind == "file" else ()
        return quick_eye(from_parts(1e9, 50, section, {"resistance": 50}, *data))

    delay = 250e-9 if kind == "file" else 20e-6
    long, short = eye(delay), eye(10e-9)
    assert long.at(1e-6).height == pytest.approx(short.at(1e-6).height, rel=0.01)
    assert long.delay - short.delay == pytest.approx(delay - 10e-9, abs=5e-11)


def test_a_narrow_channel_takes_longer_steps_and_gives_the_same_eye():
    line = LineChannel(impedance=50, delay=1e-9, skin_loss=0.5, dielectric_loss=1.5)
    study = from_parts(5e9, 50, FILE, {"resistance": 50}, line, np.arange(1, 801) * 1e7)
    usual, fine = quick_eye(study), quick_eye(study.with_values({"estimate.time_step": 2e-10 / 128}))
    assert readout(usual).survey.steps_per_bit < 64
    assert usual.at(0).height == pytest.approx(fine.at(0).height, abs=0.002 * (fine.high - fine.low))
    assert fine.at(0).height > 0.05 * (fine.high - fine.low)
