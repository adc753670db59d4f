"""Small linear links whose responses have closed forms."""

import pytest

from sieye import Study, load_study

PERIOD = 1e-9


@pytest.fixture(scope="session")
def rc_link():
    """A 1 V source behind an RC of `tau` UI. Other tables are given as keywords."""

    def make(tau, edge=0.3, **tables):
        return Study.from_dict(
            {
                "signal": {"bit_period": PERIOD, "low": 0, "high": 1, "edge_time": edge * PERIOD},
                "driver": {"kind": "source", "resistance": 100},
                "load": {"capacitance": tau * PERIOD / 100},
            }
            | tables
        )

    return make


@pytest.fixture(scope="session")
def reference(shared):
    """The inverter link that the expected figures belong to, at a load in Ω."""
    study = load_study(shared / "cases" / "inverter" / "study.toml")
    return lambda load: study.with_values({"parameters.rload": load})
