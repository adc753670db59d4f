"""A worst-case pattern, taken out of sieye and run by ngspice alone."""

import io
import re
import subprocess

import numpy as np
import pytest

from sieye import estimate_eye, load_study
from sieye.eye.result import readout
from sieye.eye.witness import witness_deck, witness_pwl, witness_time


@pytest.fixture(scope="module")
def eye():
    return estimate_eye(load_study("paper"))


def measure(deck, folder):
    (folder / "witness.cir").write_text(deck)
    run = subprocess.run(["ngspice", "-b", "witness.cir"], cwd=folder, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    return float(re.search(r"^witness\s*=\s*(\S+)", run.stdout, re.MULTILINE)[1])


def test_the_decks_reach_the_worst_case(eye, tmp_path):
    reading, close = readout(eye), 0.01 * (eye.high - eye.low)
    reached = {each.side: measure(witness_deck(eye, each), tmp_path) for each in reading.answer.witnesses}
    assert reached["top"] - reached["bottom"] == pytest.approx(eye.at(0).height, abs=close)
    for side in ("left", "right"):
        assert reached[side] == pytest.approx(reading.width_chord(0).at, abs=close)
    times = {each.side: witness_time(eye, each) / 20e-9 - each.bit for each in reading.answer.witnesses}
    assert times["right"] - times["left"] == pytest.approx(eye.at(0).width, abs=0.005)


def test_the_pwl_file_drives_another_copy_of_the_link(eye, shared, tmp_path):
    replay = next(each for each in readout(eye).answer.witnesses if each.side == "top")
    points = np.loadtxt(io.StringIO(witness_pwl(eye, replay)))
    assert (np.diff(points[:, 0]) > 0).all()
    deck = [
        "* The same link as a subcircuit",
        (shared / "cases" / "inverter" / "link.cir").read_text(),
        "X1 in out link",
        f"V1 in 0 PWL({' '.join(map(str, points.ravel()))})",
        f".tran 25p {points[-1, 0]} 0 25p",
        f".meas tran witness find v(out) at={witness_time(eye, replay)}",
        ".end\n",
    ]
    top = readout(eye).height_chord(0).end
    assert measure("\n".join(deck), tmp_path) == pytest.approx(top, abs=0.01 * (eye.high - eye.low))
