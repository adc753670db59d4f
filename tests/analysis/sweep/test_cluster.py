"""Runs on a real Dask scheduler with two worker processes, all on loopback."""

import json
import os
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from types import SimpleNamespace
from unittest.mock import Mock

import psutil
import pytest

from sieye import Cancelled, InputError, SimulationError, estimate_eye
from sieye.analysis.sweep import remote as remote_points
from sieye.analysis.sweep.axes import read_axes
from sieye.analysis.sweep.children import CHILDREN
from sieye.analysis.sweep.running import run_sweep, sweep_axes
from sieye.simulation import cluster, ngspice
from sieye.simulation.work import Work

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
HELD = 'while [ -e "$here/hold" ]; do echo $PPID >> "$here/held"; sleep 0.1; done; real'
VARY = {"load.resistance": [20, 50, 100]}


@pytest.fixture
def dask(tmp_path, stand_in, wait_until):
    """Starts a scheduler, and workers on request. Only the workers have ngspice, behind its stand-in."""
    with ExitStack() as stack, pytest.MonkeyPatch.context() as patch:
        workers_environment = os.environ | {
            "SIEYE_CACHE_DIR": str(tmp_path / "unused"),
            "TMPDIR": str(tmp_path),
        }
        patch.setattr(ngspice, "program", None)

        def start(*arguments):
            command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
            process = subprocess.Popen(command, env=workers_environment, stderr=subprocess.DEVNULL)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        record = tmp_path / "scheduler.json"
        scheduler = start("scheduler", "--port", "0", "--scheduler-file", str(record))
        wait_until(lambda: record.exists() and record.read_text().endswith("}"))
        address = json.loads(record.read_text())["address"]
        stack.callback(cluster.disconnect, address)
        yield SimpleNamespace(
            address=address,
            restore_local_ngspice=patch.undo,
            scheduler=scheduler,
            add_worker=lambda: start("worker", address, "--nthreads", "1", "--no-nanny"),
        )


def family_of(worker):
    return {worker.pid, *(child.pid for child in psutil.Process(worker.pid).children())}


def is_simulating(worker):
    family = family_of(worker)
    # This listing passes over a process that ends while it is read.
    processes = (process.info for process in psutil.process_iter(["ppid", "name"]))
    return any(each["ppid"] in family and "ngspice" in (each["name"] or "") for each in processes)


def test_a_sweep_survives_a_killed_worker_and_equals_a_local_one(
    divider, dask, stand_in, wait_until, monkeypatch, tmp_path
):
    stand_in.does(HELD)
    local_reading = CHILDREN.read
    monkeypatch.setattr(CHILDREN, "read", None)
    workers = [dask.add_worker(), dask.add_worker()]
    wait_until(lambda: cluster.connect(dask.address).count_threads() == 2)
    # Two points at a time, so the third still has its runs to do when the first is finished.
    hold, work = stand_in.folder / "hold", Work(jobs=2, scheduler=dask.address)
    held, victims = stand_in.folder / "held", []
    with ThreadPoolExecutor() as threads:
        try:
            running = threads.submit(
                sweep_axes,
                divider,
                read_axes(divider, VARY),
                [1e-12],
                work,
                lambda so_far: None if victims else hold.touch(),
            )
            wait_until(lambda: held.exists() and held.read_text(), 600)
            victims += [worker for worker in workers if int(held.read_text().split()[0]) in family_of(worker)]
            victims[0].kill()
            victims[0].wait()
            assert not running.done()
            hold.unlink()
            remote = running.result(600)
        finally:
            work.stop.set()
    assert not (tmp_path / "unused").exists()
    sent = len(stand_in.calls())

    monkeypatch.setattr(CHILDREN, "read", local_reading)
    opened = estimate_eye(divider.with_values(remote.points[0].values), scheduler=dask.address)
    assert opened.at(1e-12) == remote.points[0].at(1e-12)
    assert run_sweep(divider, VARY, bers=[1e-6], scheduler=dask.address).simulated_bits == 0
    assert len(stand_in.calls()) == sent

    dask.restore_local_ngspice()
    monkeypatch.setenv("SIEYE_CACHE_DIR", str(tmp_path / "local"))
    local = run_sweep(divider, VARY)
    assert all(point.error is None for point in remote.points)
    assert remote.to_dict() == local.to_dict()
    # The run that was on the killed worker was started twice.
    assert sent > len(stand_in.calls()) - sent > 0


def test_a_point_that_waits_for_ngspice_on_a_worker_shows_how_far_it_has_come(
    divider, dask, stand_in, wait_until
):
    # The first runs are quick, so their reports come closer together than the worker sends them.
    stand_in.does(f'[ "$(wc -l < "$here/calls")" -gt 6 ] || only_real; {HELD}')
    (hold := stand_in.folder / "hold").touch()
    dask.add_worker()
    shares = [0.0]
    with ThreadPoolExecutor() as threads:
        try:
            running = threads.submit(
                run_sweep,
                divider,
                VARY,
                jobs=1,
                scheduler=dask.address,
                on_progress=lambda progress: shares.append(progress.fraction),
            )
            wait_until((stand_in.folder / "held").exists)
            wait_until(lambda: shares[-1] > 0, 60)
            assert shares[-1] < 1 / 3
        finally:
            hold.unlink()
        running.result(600)
    assert shares == sorted(shares)
    assert shares[-1] == 1


def test_faults_on_a_cluster_are_named_and_a_cancel_reaches_it(
    divider, dask, stand_in, wait_until, monkeypatch
):
    with monkeypatch.context() as patch:
        patch.setattr(cluster, "WORKERLESS_SECONDS", 0.3)
        with pytest.raises(SimulationError, match="has no workers"):
            estimate_eye(divider, scheduler=dask.address)

    worker = dask.add_worker()
    stand_in.does("kill -SEGV $$")
    with pytest.raises(SimulationError, match="crashed"):
        estimate_eye(divider, scheduler=dask.address)

    with pytest.raises(SimulationError, match=r"Every point failed.*crashed"):
        run_sweep(divider, {"load.resistance": [20]}, scheduler=dask.address)
    with monkeypatch.context() as patch:
        patch.setattr(cluster, "__version__", "0.0.1")
        with pytest.raises(SimulationError, match=r"A worker has sieye .* this machine has 0\.0\.1"):
            run_sweep(divider, VARY, scheduler=dask.address)
    with monkeypatch.context() as patch:
        patch.setattr(cluster.connect(dask.address), "_version", "ngspice-1")
        with pytest.raises(SimulationError, match="must all have one ngspice"):
            run_sweep(divider, VARY, scheduler=dask.address)
    with monkeypatch.context() as patch:
        patch.setattr(remote_points, "code_versions", lambda: ["another numpy"])
        patch.setattr(CHILDREN, "read", Mock(side_effect=InputError("computed here")))
        with pytest.raises(InputError, match="computed here"):
            run_sweep(divider, VARY, scheduler=dask.address)

    stand_in.does(HELD)
    (stand_in.folder / "hold").touch()
    with ThreadPoolExecutor() as threads:
        for call in (partial(estimate_eye, divider), partial(run_sweep, divider, VARY)):
            work = Work()
            running = threads.submit(call, scheduler=dask.address, stop=work.stop)
            wait_until(lambda: is_simulating(worker))
            work.stop.set()
            assert isinstance(running.exception(30), Cancelled)
            wait_until(lambda: not is_simulating(worker), 20)

        running = threads.submit(run_sweep, divider, VARY, scheduler=dask.address)
        wait_until(lambda: is_simulating(worker))
        dask.scheduler.kill()
        # Which of the two it is depends on whether a run or the next connection notices first.
        with pytest.raises(SimulationError, match=r"^The connection.*was lost|^No Dask scheduler answers"):
            running.result(60)


def test_a_scheduler_that_does_not_answer_is_named(divider, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(SimulationError, match="No Dask scheduler answers at tcp"):
            run_sweep(divider, VARY, scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")


@pytest.mark.parametrize("address", ["", "pigeon://127.0.0.1:1", "tcp://127.0.0.1:port"])
def test_what_is_no_address_is_refused(divider, address):
    with pytest.raises(InputError, match="tcp://host:8786"):
        run_sweep(divider, VARY, scheduler=address)
