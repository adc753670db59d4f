"""Touchstone channels in ngspice, against the equations of the networks that the files were made from."""

import subprocess
import sys

import numpy as np
import pytest

from sieye import InputError
from sieye.circuit.channel import fit_section
from sieye.circuit.link import build_link
from sieye.circuit.multiport import fitting
from sieye.circuit.touchstone.channel import fit_channel
from tests.circuit.channel.networks import (
    BOARD,
    cascade,
    link,
    open_stub,
    rms_error,
    s_of,
    series,
    shunt,
    side_by_side,
    simulated,
    touchstone,
    trace,
)

EVEN = np.linspace(0, 12e9, 401)
S = s_of(BOARD, EVEN)
TEXT = touchstone(EVEN, S)
MISMATCHED = {"source": 15, "load": {"capacitance": 1e-12}}
"""A strong driver and an open end: every echo comes back."""


def noise(size, shape):
    random = np.random.default_rng(1)
    return size * (random.normal(size=shape) + 1j * random.normal(size=shape))


def sampled(network, frequencies):
    return touchstone(frequencies, s_of(network, frequencies))


def several_ports(s, ports=None, **more):
    section = {"kind": "touchstone", "file": "bus.ts"} | ({"ports": ports} if ports else {})
    return link(section, {"bus.ts": touchstone(EVEN, s)}, **more)


@pytest.mark.parametrize("ends", [{}, MISMATCHED, {"source": 1000, "load": {"resistance": 1e4}}])
def test_the_source_and_the_load_act_on_the_channel(ends):
    study = link(TEXT, **ends)
    assert rms_error(study, BOARD) < 0.004
    assert build_link(study).warnings == ()


ORDINARY = {
    "no DC point": sampled(BOARD, np.linspace(100e6, 12e9, 120)),
    "a grid that misses DC": sampled(BOARD, np.linspace(300e3, 8.5e9, 201)),
    "logarithmic steps": sampled(BOARD, np.geomspace(1e3, 20e9, 401)),
    "joined sweeps": sampled(BOARD, np.r_[0, np.geomspace(1, 1e8, 41), np.linspace(0.15e9, 12e9, 238)]),
    "75 ohms": touchstone(EVEN, s_of(BOARD, EVEN, 75), 75),
    "noise": touchstone(EVEN[1:], (S + noise(0.002, S.shape))[1:]),
}


@pytest.mark.parametrize("text", ORDINARY.values(), ids=ORDINARY)
def test_ordinary_measurements_need_no_warning(text):
    study = link(text, **MISMATCHED)
    assert rms_error(study, BOARD) < 0.005
    assert build_link(study).warnings == ()


NETWORKS = {
    "wire": series(lambda s: 0 * s),
    "lossless line": trace(75, 1e-9),
    "package": cascade(shunt(lambda s: s * 0.5e-12), series(lambda s: 0.2 + s * 3e-9)),
    "attenuator": cascade(series(lambda s: 26), shunt(lambda s: 1 / 35), series(lambda s: 26)),
    "stub": cascade(BOARD, open_stub(trace(50, 0.4e-9, 0.2, 0.005)), trace(50, 0.5e-9, 0.2, 0.005)),
    "long cable": trace(51, 6e-9, 0.5, 0.001),
}


@pytest.mark.parametrize("network", NETWORKS.values(), ids=NETWORKS)
def test_other_kinds_of_channel(network):
    study = link(sampled(network, np.linspace(0, 16e9, 801)), **MISMATCHED)
    assert rms_error(study, network) < 0.005
    assert build_link(study).warnings == ()


def test_a_wideband_file_serves_a_slow_link():
    assert rms_error(link(TEXT, bit_period=1e-6, edge_time=0.2e-6, source=1000), BOARD) < 0.005


def test_the_band_follows_a_driver_that_sharpens_its_input():
    """The same inverter into the built-in line is the reference, since that has no band."""
    ends = {"bit_period": 5e-9, "edge_time": 2e-9, "load": {"resistance": 200}}
    ends["driver"] = {"kind": "inverter", "supply": 5, "capacitance": 1e-12}
    bits = np.array([0, 1, 0, 1, 1, 0, 0])
    fitted, ideal = (
        simulated(link(channel, **ends).with_values({"signal.high": 5}), bits, steps_per_edge=400)
        for channel in (sampled(trace(60, 0.7e-9), EVEN), {"kind": "line", "impedance": 60, "delay": 0.7e-9})
    )
    assert np.abs(fitted - ideal).max() < 0.01 * np.ptp(ideal)


def test_the_ports_choose_the_path_and_its_direction():
    other = trace(50, 0.2e-9)
    s = side_by_side((s_of(other, EVEN), 1, 4), (S, 3, 2))
    assert rms_error(several_ports(s, **MISMATCHED), other) < 0.005
    assert rms_error(several_ports(s, [3, 2], **MISMATCHED), BOARD) < 0.005
    assert rms_error(several_ports(s, [2, 3], **MISMATCHED), BOARD) > 0.03
    assert build_link(several_ports(s, [1, 4])).warnings == ()
    assert "[2, 3] would give another eye" in build_link(several_ports(s)).warnings[0]
    with pytest.raises(InputError, match=r"1 and 2 .* not joined.* \[1, 4\] or \[2, 3\]"):
        build_link(several_ports(s, [1, 2]))
    with pytest.raises(InputError, match=r"two of the 4 ports.* \[1, 4\]"):
        build_link(several_ports(s, [1, 5]))


def test_the_other_ports_end_in_50_ohms_whatever_the_reference():
    junction = np.broadcast_to(2 / 3 - np.eye(3), (len(EVEN), 3, 3))
    study = link({"kind": "touchstone", "file": "t.s3p"}, {"t.s3p": touchstone(EVEN, junction, 75)})
    assert rms_error(study, shunt(lambda s: 1 / 50)) < 0.005
    assert "branches to port 3, which is ended in 50 Ω" in build_link(study).warnings[0]


def test_one_leg_of_a_coupled_pair_gets_a_warning():
    even, odd = s_of(trace(62, 0.52e-9), EVEN), s_of(trace(42, 0.48e-9), EVEN)
    s = np.block([[even + odd, even - odd], [even - odd, even + odd]]) / 2
    (warning,) = build_link(several_ports(s)).warnings
    assert "(ports 1→2) is one leg of a coupled pair with 3→4" in warning


def test_lines_and_files_cascade_in_order():
    sections = [
        {"kind": "line", "impedance": 70, "delay": 0.3e-9},
        {"kind": "touchstone", "file": "board.s2p"},
        {"kind": "line", "impedance": 40, "delay": 0.2e-9},
        {"kind": "touchstone", "file": "board.s2p"},
    ]
    study = link(sections, {"board.s2p": TEXT}, **MISMATCHED)
    assert rms_error(study, cascade(trace(70, 0.3e-9), BOARD, trace(40, 0.2e-9), BOARD)) < 0.005


def test_data_with_a_little_gain_give_a_passive_model_that_rings_down():
    study = link(
        touchstone(EVEN, 1.005 * s_of(trace(60, 0.4e-9), EVEN)), source=0.5, load={"resistance": 1e6}
    )
    path = fit_section(study, study.channel[0])
    assert "gain of up to 1.005" in path.notes[-1]
    gains = np.linalg.svd(path.model.response(np.linspace(0, 200e9, 40_001)), compute_uv=False)
    assert gains.max() <= 1
    ringing = np.abs(simulated(study, np.r_[0, np.ones(200, int)])[65:] - 1)
    assert ringing[-1000:].max() < 0.5 * ringing[:1000].max()


def test_a_fit_is_stored_and_comes_out_the_same_again(empty_cache, monkeypatch):
    fits, real = [], fitting._fit
    monkeypatch.setattr(fitting, "_fit", lambda target: fits.append(target) or real(target))

    def cards(study):
        fit_channel.cache_clear()
        return fit_section(study, study.channel[0]).block("board").cards

    first = cards(link(TEXT))
    assert cards(link(f"! Saved again\n{TEXT}", **MISMATCHED)) == first
    assert len(fits) == 1
    monkeypatch.setenv("SIEYE_CACHE_DIR", str(empty_cache / "other"))
    assert cards(link(TEXT)) == first
    assert len(fits) == 2


def test_a_one_path_measurement_is_completed():
    line = trace(60, 0.6e-9, 0.3, 0.01)
    study = link(touchstone(EVEN, s_of(line, EVEN) * [1, 0]), **MISMATCHED)
    assert rms_error(study, line) < 0.005
    assert "one direction only" in build_link(study).warnings[0]


def test_a_coupling_capacitor_is_taken_as_a_short():
    study = link(sampled(cascade(BOARD, series(lambda s: 1 / (s * 100e-9))), EVEN))
    assert rms_error(study, BOARD) < 0.005
    assert "AC-coupled" in build_link(study).warnings[0]


DOUBTS = {
    "end at 2 GHz, too narrow for these edges": sampled(BOARD, np.linspace(0, 2e9, 101)),
    "start at 500 MHz": sampled(BOARD, np.linspace(0.5e9, 12e9, 116)),
    "steps of 100 MHz are too coarse": sampled(trace(51, 6e-9, 0.5, 0.001), np.linspace(0, 12e9, 121)),
    "noisy": touchstone(EVEN, 0.3 * S + noise(0.006, S.shape)),
    "not passive": touchstone(EVEN, 1.06 * S),
}


@pytest.mark.parametrize(("cause", "text"), DOUBTS.items(), ids=DOUBTS)
def test_doubtful_data_get_a_warning(cause, text):
    assert any(cause in warning for warning in build_link(link(text)).warnings)


REFUSALS = {
    "gain of .* amplifier": touchstone(EVEN, S * [[1, 0.01], [10, 1]]),
    "end at 500 MHz, too narrow for a bit rate of 2 Gb/s": sampled(BOARD, np.linspace(0, 0.5e9, 51)),
    "start too far above DC": sampled(BOARD, np.linspace(8e9, 12e9, 101)),
    "a single frequency": sampled(BOARD, np.array([1e9])),
    "only 3 frequencies": sampled(BOARD, np.array([0, 5e9, 10e9])),
    "next to nothing at low frequencies": sampled(series(lambda s: 1 / (s * 1e-12)), EVEN[1:]),
    "too coarse for its delay": sampled(trace(50, 25e-9, 0.5), np.linspace(10e6, 20e9, 201)),
    "too poor.* not causal": touchstone(EVEN, s_of(trace(50, 60e-12), EVEN).conj()),
    "too poor.* not passive": touchstone(EVEN, 1.1 * S),
}


@pytest.mark.parametrize(("cause", "text"), REFUSALS.items(), ids=REFUSALS)
def test_data_that_cannot_be_a_channel_are_refused(cause, text):
    with pytest.raises(InputError, match=f"^board.s2p .*{cause}"):
        build_link(link(text))


def test_fits_and_ibis_buffers_load_neither_scipy_nor_scikit_rf(tmp_path):
    (tmp_path / "board.s2p").write_text(TEXT)
    (tmp_path / "board.toml").write_text(
        '[signal]\nbit_period = "500ps"\nlow = 0\nhigh = 1\nedge_time = "150ps"\n'
        '[driver]\nkind = "source"\nresistance = 35\n[channel]\nkind = "touchstone"\nfile = "board.s2p"\n'
    )
    program = (
        "import sys, sieye; from sieye.circuit.link import build_link; "
        "build_link(sieye.load_study('paper').with_values({'channel.skin_loss': 1})); "
        "build_link(sieye.load_study('board.toml')); build_link(sieye.load_study('memory')); "
        "print({'scipy', 'skrf'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True, cwd=tmp_path) == "set()\n"
