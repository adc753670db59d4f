"""All work in a process shares one budget and one cache, and no piece of it disturbs another."""

from concurrent.futures import ThreadPoolExecutor
from itertools import accumulate, count, islice

import pytest

from sieye.cache import cache_info
from sieye.errors import Cancelled, InputError
from sieye.simulation import ngspice
from sieye.simulation.keeper import keeper
from sieye.simulation.work import Work
from sieye.simulation.workers import execute_all, executing_ahead

UNTIL_OPENED = 'until [ -e "$here/open" ]; do sleep 0.02; done; real'
RECORDED = 'echo 1 >> "$here/record"; sleep 0.05; real; echo -1 >> "$here/record"'


def last_volts(runs, work, **options):
    return [round(float(outcome.volts[-1]), 5) for outcome in execute_all(runs, work, **options)]


def most_at_once(stand_in):
    return max(accumulate(map(int, (stand_in.folder / "record").read_text().split())))


@pytest.fixture
def visit():
    """Starts a piece of work in a thread of its own, as a visitor of the dashboard does."""
    works = []
    with ThreadPoolExecutor(8) as threads:

        def start(runs, work, **options):
            works.append(work)
            return threads.submit(last_volts, runs, work, **options)

        yield start
        for work in works:
            work.stop.set()


@pytest.fixture(autouse=True)
def _three_workers(monkeypatch):
    monkeypatch.setenv("SIEYE_JOBS", "3")


@pytest.mark.parametrize("jobs", [1, 2, None])
def test_outcomes_come_in_order_and_only_the_first_time_costs(divider, empty_cache, jobs):
    runs, first, second = [divider(volts) for volts in range(20)], Work(jobs), Work(jobs)
    assert last_volts(runs, first) == last_volts(runs, second) == [volts / 2 for volts in range(20)]
    assert (first.simulated_bits, second.simulated_bits) == (80, 0)


@pytest.mark.parametrize("jobs", [1, 2])
def test_runs_that_are_begun_ahead_are_simulated_once(divider, empty_cache, jobs):
    runs, work = [divider(volts) for volts in range(6)], Work(jobs)
    with executing_ahead(runs, work):
        assert last_volts(runs, work) == [volts / 2 for volts in range(6)]
    assert work.simulated_bits == 24


def test_another_ngspice_simulates_afresh(divider, empty_cache, monkeypatch):
    last_volts([divider()], Work())
    monkeypatch.setattr(ngspice, "version", lambda: "ngspice-1000")
    work = Work()
    last_volts([divider()], work)
    assert work.simulated_bits == 4


def test_an_endless_series_is_read_only_a_little_ahead_and_need_not_be_kept(divider, empty_cache):
    numbers = count()
    outcomes = execute_all(map(divider, numbers), Work(), keep=False)
    assert len(list(islice(outcomes, 3))) == 3
    outcomes.close()
    assert next(numbers) <= 32
    assert cache_info().entries == 0
    assert not list(keeper().folder.iterdir())


def test_jobs_limits_one_piece_of_work(divider, stand_in):
    stand_in.does(RECORDED)
    last_volts([divider(volts) for volts in range(6)], Work(jobs=1))
    assert most_at_once(stand_in) == 1


@pytest.mark.parametrize("jobs", [0, -1, 1.5])
def test_jobs_must_be_a_count(jobs):
    with pytest.raises(InputError, match="jobs"):
        Work(jobs)


def test_eight_visitors_share_the_budget_and_all_get_their_answers(divider, stand_in, visit):
    stand_in.does(RECORDED)
    visits = [visit([divider(100), divider(n), divider(n + 10)], Work()) for n in range(8)]
    assert [each.result() for each in visits] == [[50, n / 2, n / 2 + 5] for n in range(8)]
    assert most_at_once(stand_in) == 3
    assert len(stand_in.calls()) == 17


def test_a_run_is_shared_even_where_it_is_not_kept(divider, stand_in, visit, wait_until):
    stand_in.does(f"grep -q '4n 2' deck.cir && only_real; {UNTIL_OPENED}")
    first = visit([divider(1)], Work(), keep=False)
    wait_until(stand_in.calls)
    second = visit([divider(1), divider(2)], Work(), keep=False)
    wait_until(lambda: len(stand_in.calls()) == 2 and len(list(keeper().folder.iterdir())) == 1)
    (stand_in.folder / "open").touch()
    assert (first.result(), second.result()) == ([0.5], [0.5, 1.0])
    assert len(stand_in.calls()) == 2


def test_a_cancel_never_fails_another_who_wants_the_same_run(
    divider, stand_in, visit, wait_until, is_running
):
    stand_in.does(UNTIL_OPENED)
    leaving = Work()
    first = visit([divider(1)], leaving)
    wait_until(stand_in.calls)
    second = visit([divider(1), divider(2)], Work())
    wait_until(lambda: len(stand_in.calls()) == 2)
    leaving.stop.set()
    assert isinstance(first.exception(), Cancelled)
    assert not is_running(stand_in.calls()[0])
    (stand_in.folder / "open").touch()
    assert second.result() == [0.5, 1.0]


def test_a_cancel_keeps_finished_runs_and_leaves_no_files(divider, stand_in, visit, wait_until):
    stand_in.does("grep -q '4n 2' deck.cir && exec sleep 600; real")
    work = Work()
    cancelled = visit([divider(2), divider(1)], work)
    wait_until(lambda: cache_info().entries == 1)
    work.stop.set()
    assert isinstance(cancelled.exception(), Cancelled)
    assert not list(keeper().folder.iterdir())
    again = Work()
    assert last_volts([divider(1)], again) == [0.5]
    assert again.simulated_bits == 0


def test_background_work_gives_way_and_finishes_later(divider, stand_in, visit, wait_until, is_running):
    stand_in.does(f"grep -q '4n 9' deck.cir && only_real; {UNTIL_OPENED}")
    idle = visit([divider(volts) for volts in (1, 2, 3)], Work(background=True))
    wait_until(lambda: len(stand_in.calls()) == 3)
    # Every worker is taken by a run that cannot end, so this returns only if they are stopped.
    assert visit([divider(9)], Work()).result(60) == [4.5]
    assert not all(map(is_running, stand_in.calls()[:3]))
    (stand_in.folder / "open").touch()
    assert idle.result() == [0.5, 1.0, 1.5]


def test_background_work_waits_until_it_is_promoted(divider, stand_in, visit, wait_until):
    stand_in.does("grep -q '4n 9' deck.cir && exec sleep 600; real")
    visit([divider(9)], Work())
    wait_until(stand_in.calls)
    work = Work(background=True)
    idle = visit([divider(1)], work)
    with pytest.raises(TimeoutError):
        idle.result(0.7)
    assert len(stand_in.calls()) == 1
    work.background = False
    assert idle.result(60) == [0.5]
