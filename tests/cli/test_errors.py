"""Bad input exits with 2 and a failed simulation with 1, each with its cause and no traceback."""

import sys

import pytest

from sieye.cli import eye


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--set load.resistance=-50", "load.resistance = -50 Ω must be greater than zero"),
        ("--set jitter.rj_sigma=-1ps", "jitter.rj_sigma = -1 ps must not be negative"),
        ("--set load.resistance=NaN", 'load.resistance = "NaN" is not a number'),
        ("--set signal.edge_time=2V", 'signal.edge_time = "2V" has the wrong unit'),
        ("--set jitter.rj_sigma=0.2ns", "edges could swap"),
        ("--set load.resistence=50", "Did you mean load.resistance?"),
        ("--set load.resistance", "KEY=VALUE"),
        ("--set channel.kind=touchstone --set channel.file=a.s2p", "a.s2p was not found"),
        ("--set signal.bit_period=1ms --set signal.edge_time=1ps", "too many time steps"),
        ("--ber 2", "A BER must be"),
        ("--ber=-1e-3", "A BER must be"),
        ("--ber 1e-30", "A BER must be"),
        ("--ber often", '--ber = "often" is not a number'),
        ("--method magic", "must be one of: mer,"),
        ("--method transient --bits 5", "from 100 to"),
        ("--bits 2.5", "--bits = 2.5 must be a whole number"),
        ("--jobs 0", "--jobs = 0 must be at least 1"),
        ("--fail-on-mask", "needs a mask"),
        ("--picture divider.toml", "must end in .png or .svg"),
        ("--csv divider.toml/a.csv", "is not a folder"),
        ("--server lab", "must be an address"),
        ("--jsn", "unrecognized arguments: --jsn"),
    ],
)
def test_bad_input_is_named_before_anything_is_simulated(arguments, cause, sieye, stand_in):
    stand_in.does("real")
    assert sieye("eye", "divider.toml", *arguments.split()).is_refusal(2, cause)
    assert stand_in.calls() == []


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("eye nowhere.toml", "neither a study file nor an example"),
        ("eye http://127.0.0.1:8501/?signal.low=0", "cut short"),
        ("eyes paper", "invalid choice"),
        ("dashboard nowhere.toml", "neither a study file nor an example"),
        ("dashboard --set load.resistance=5", "needs a STUDY"),
        ("examples nothing", "no example called nothing"),
    ],
)
def test_a_bad_study_or_command_is_named(arguments, cause, sieye):
    assert sieye(*arguments.split()).is_refusal(2, cause)


def test_nan_in_a_study_file_is_named(sieye, here):
    (here / "nan.toml").write_text((here / "divider.toml").read_text().replace("high = 1", "high = nan"))
    assert sieye("eye", "nan.toml", "--json").is_refusal(2, "signal.high must be a finite number")


def test_a_missing_ngspice_says_how_to_install_it(sieye, here, monkeypatch):
    monkeypatch.setenv("PATH", str(here))
    monkeypatch.setattr(sys, "prefix", str(here))
    assert sieye("eye", "divider.toml", "--json").is_refusal(1, "ngspice was not found", "Install it with")


@pytest.mark.parametrize(
    ("line", "cause"),
    [("D1 out 0 absent", "absent"), ("R2 out 0 {unknown}", "unknown"), ("X1 out 0 absent", "absent")],
)
def test_a_rejected_netlist_names_the_users_line(line, cause, sieye, netlist_study):
    assert sieye("eye", netlist_study("R1 in out 50", line)).is_refusal(2, "link.cir", "line 4", cause)


def test_a_probe_that_never_moves_is_named(sieye, netlist_study):
    assert sieye("eye", netlist_study("R1 in 0 50", "R2 out 0 50")).is_refusal(2, "probe never moves")


def test_a_failed_simulation_exits_with_1(sieye, stand_in):
    stand_in.does("kill -SEGV $$")
    assert sieye("eye", "divider.toml", "--json").is_refusal(1, "ngspice crashed")


def test_a_fault_of_our_own_shows_its_traceback_only_on_request(sieye, monkeypatch):
    monkeypatch.setattr(eye, "run_method", lambda *_: 1 / 0)
    ran = sieye("eye", "divider.toml")
    assert (ran.code, ran.err.count("\n")) == (1, 1) and "SIEYE_DEBUG" in ran.err
    monkeypatch.setenv("SIEYE_DEBUG", "1")
    with pytest.raises(ZeroDivisionError):
        sieye("eye", "divider.toml")


def test_escape_codes_in_a_message_never_reach_the_terminal(sieye):
    assert sieye("eye", "\x1b[2Jgone.toml").is_refusal(2, "?[2Jgone.toml")
