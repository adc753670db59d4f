"""Small linear links whose eyes have closed forms."""

import pytest

from sieye import Study


@pytest.fixture(scope="session")
def link():
    """From 0 to 1 V through an RC of `tau` UI, with ramps of `edge` UI. Other tables are keywords."""

    def make(tau=0.0, edge=0.3, **tables):
        signal = {"bit_rate": "1 Gb/s", "low": 0, "high": 1, "edge_time": f"{edge} UI"}
        parts = {"driver": {"kind": "source", "resistance": 50}, "load": {"capacitance": tau * 1e-9 / 50}}
        return Study.from_dict({"signal": signal} | parts | tables)

    return make


@pytest.fixture(scope="session")
def jitter():
    return {"pj_amplitude": "0.04 UI", "pj_period": "5.9 UI", "rj_sigma": "0.015 UI", "rj_limit": 5}
