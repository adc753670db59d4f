"""Eyes whose figures have closed forms."""

import pytest

from sieye import Study, estimate_eye


@pytest.fixture(scope="session")
def divider():
    """A resistive divider from 0 to 1 V, whose edges are straight ramps of `edge` UI. A bit lasts 1 ns."""

    def make(edge=0.2, **tables):
        return Study.from_dict(
            {
                "signal": {"bit_period": "1 ns", "low": 0, "high": 2, "edge_time": f"{edge} UI"},
                "driver": {"kind": "source", "resistance": 50},
                "load": {"resistance": 50},
            }
            | tables
        )

    return make


@pytest.fixture(scope="session")
def eye_of(divider):
    """The divider's eye. No edge of it changes another, so the cheapest method is exact."""
    return lambda edge=0.2, **tables: estimate_eye(divider(edge, **tables), method="der")
