import pytest

import sieye


@pytest.fixture(scope="session")
def make_study():
    """A 1 Gb/s study of a subcircuit's body, between the nodes `in` and `out`."""

    def make(body, **values):
        tables = {
            "signal": {"bit_period": 1e-9, "low": 0.0, "high": 1.0, "edge_time": 1e-10},
            "circuit": {"netlist": "link.cir", "subckt": "link"},
        }
        netlist = f"* test\n.subckt link in out\n{body}\n.ends\n".encode()
        study = sieye.Study.from_dict(tables, files={"link.cir": netlist})
        return study.with_values({key.replace("__", "."): value for key, value in values.items()})

    return make
