"""However sieye ends, its ngspice processes and temporary files go with it."""

import os
import signal
import subprocess
import sys

import pytest

PROGRAM = """
import signal
from sieye.simulation.deck import Run, Settings
from sieye.simulation.work import Work
from sieye.simulation.workers import execute_all
signal.signal(signal.SIGINT, signal.default_int_handler)
list(execute_all({runs!r}, Work()))
"""


@pytest.mark.parametrize(
    "ending", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL], ids=lambda each: each.name
)
def test_a_signal_leaves_no_process_and_no_file(divider, stand_in, tmp_path, wait_until, is_running, ending):
    stand_in.does("exec sleep 600")
    temporary = tmp_path / "temporary files"
    temporary.mkdir()
    with subprocess.Popen(
        [sys.executable, "-c", PROGRAM.format(runs=[divider(volts) for volts in range(5)])],
        env=os.environ | {"TMPDIR": str(temporary), "SIEYE_JOBS": "2"},
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    ) as sieye:
        try:
            wait_until(lambda: len(stand_in.calls()) == 2)
            assert list(temporary.rglob("deck.cir"))
        finally:
            os.killpg(sieye.pid, ending)  # the whole group, as a terminal does
    wait_until(lambda: not any(map(is_running, stand_in.calls())) and not list(temporary.iterdir()), 20)
    assert len(stand_in.calls()) == 2
