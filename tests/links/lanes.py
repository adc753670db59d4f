"""The shared references of links with lanes, levels and equalisers, and links of our own to count."""

import json

from sieye import Study, load_study
from sieye.study.examples import EXAMPLES

CASES = (
    "noisy_bus",
    "cml_pair",
    "pam4_stage",
    "backplane",
    "coupled_lanes",
    "stripline_pair",
    "stripline_pam4",
)
_EXACT_WIDTHS = {
    # The shared ones, down to 0.586 UI, are under the worst case by peak distortion on the same data, 0.607
    # UI: that convolution wraps around its voltage axis. These have an axis half as long again.
    "coupled_lanes": {"1e-06": [0.625], "1e-12": [0.616], "1e-16": [0.612]},
    # The shared ones have 100 times a UI, which puts a steep tail's end up to 0.006 UI off. These have 500.
    "stripline_pair": {"1e-06": [0.9118], "1e-12": [0.908], "1e-16": [0.9068]},
    "stripline_pam4": {
        "1e-06": [0.66, 0.6634, 0.66],
        "1e-12": [0.6462, 0.65, 0.6462],
        "1e-16": [0.6426, 0.6466, 0.6426],
    },
}
"""By BER and eye, in UI: from the script of the shared references, in place of theirs."""


def shared_case(shared, case):
    """The study, and its entry among the references."""
    cases = json.loads((shared / "cases" / "expected.json").read_text())["lanes"]
    expected = next(each for each in cases if each["case"] == case)
    for ber, widths in _EXACT_WIDTHS.get(case, {}).items():
        for sizes, width in zip(expected["exact"][ber], widths, strict=True):
            sizes[1] = width
    return load_study(shared / "cases" / case / "study.toml"), expected


def _jitter(pj, rj):
    return {"pj_amplitude": f"{pj} UI", "pj_period": "13.7 UI", "rj_sigma": f"{rj} UI", "rj_limit": 9}


def ibis_on_a_board(shared):
    """Three IBIS drivers on three coupled nets, one of them driven from the far end."""
    return Study.from_dict(
        {
            "signal": {"bit_rate": "1 Gb/s"},
            "jitter": _jitter(0.03, 0.01),
            "driver": {"kind": "ibis", "file": str(EXAMPLES / "memory.ibs"), "model": "DATA"},
            "channel": {"kind": "touchstone", "file": "SSN_ssn.s6p", "ports": [3, 4]},
            "load": {"resistance": 60, "voltage": 1.2, "capacitance": "1 pF"},
            "aggressor": [{"ports": [1, 2]}, {"ports": [6, 5]}],
            "crosstalk": {"skew": "0.35 UI"},
        },
        folder=shared / "data" / "touchstone" / "channels",
    )


def backplane_with_files(shared):
    return Study.from_dict(
        {
            "signal": {
                "bit_rate": "5 Gb/s",
                "differential": True,
                "low": 0,
                "high": 1,
                "edge_time": "0.4 UI",
            },
            "jitter": _jitter(0.03, 0.01),
            "driver": {"kind": "source", "resistance": 50},
            "channel": {"kind": "touchstone", "file": "example2_THRU.s4p"},
            "load": {"resistance": 50},
            "aggressor": [{"file": "example2_FEXT1.s4p"}, {"file": "example2_NEXT1.s4p"}],
            "equaliser": {"post1": -0.15, "dfe_taps": 2},
        },
        folder=shared / "data" / "touchstone" / "channels",
    )


OWN_LINKS = {
    "IBIS drivers on SSN_ssn.s6p": ibis_on_a_board,
    "example2 with FEXT and NEXT": backplane_with_files,
    "ddr5 on an unrelated clock": lambda _: load_study("ddr5").with_values({"crosstalk.clock": "unrelated"}),
    "memory-bus": lambda _: load_study("memory-bus"),
    "memory-bus with four aggressors": lambda _: load_study("memory-bus").with_values({"channel.lanes": 5}),
    "lvds": lambda _: load_study("lvds"),
    "pam4 with three levels and a tap": lambda _: load_study("pam4").with_values(
        {"signal.levels": 3, "equaliser.post1": -0.1}
    ),
}
