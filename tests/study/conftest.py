"""Small studies, on disk and generated. Nothing here is simulated."""

import pytest
from hypothesis import strategies as st

from sieye import Study

SIGNAL = '[signal]\nbit_period = "1 ns"\nlow = 0\nhigh = 1\nedge_time = "0.2 ns"\n'


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def circuit_study(write):
    """Writes a study file whose netlist has the given path, as TOML text."""

    def circuit_study(netlist, at="study.toml"):
        return write(at, f'{SIGNAL}[circuit]\nnetlist = "{netlist}"\n')

    return circuit_study


@pytest.fixture(scope="session")
def any_study():
    """A strategy for valid studies, with awkward names and numbers of full precision."""
    return _studies()


def _text(**more):
    letters = st.characters(exclude_categories=("Cc", "Cs", "Zl", "Zp"), exclude_characters="\ufeff")
    return st.text(letters | st.sampled_from("&=#%+?/\\\"'. "), min_size=1, max_size=12, **more).filter(
        str.strip
    )


@st.composite
def _studies(draw):
    def between(least, most):
        return draw(st.floats(least, most))

    def time(least, most):
        share = between(least, most)
        return f"{share!r} UI" if draw(st.booleans()) else share * period

    def some(table):
        return {key: value for key, value in table.items() if draw(st.booleans())}

    def section():
        if draw(st.booleans()):
            return {"kind": "touchstone", "file": "Kanäle/a b.s4p"} | some({"ports": [3, 1]})
        return {"kind": "line", "impedance": between(1, 1e3), "delay": time(0.01, 10)}

    period = 10 ** between(-11, -2)
    data = {
        "signal": {
            "bit_period": period,
            "low": between(-5, 0),
            "high": between(0.1, 5),
            "edge_time": time(0.01, 0.9),
        },
        "jitter": some({"rj_sigma": time(0, 0.02), "dcd": time(-0.1, 0.1), "rj_limit": between(1, 9)}),
        "receiver": some({"threshold": between(-1, 1), "sample_time": between(0, 1)}),
        "estimate": some({"budget": draw(st.integers(500, 10**6)), "tolerance": between(0.001, 0.2)}),
    } | some({"name": draw(_text()), "mask": {"width": between(0.1, 1), "height": between(0.1, 1)}})
    if draw(st.booleans()):
        pins = st.dictionaries(
            st.sampled_from(["a", "d.q", "v+", "1", "kind"]), st.sampled_from(["input", "1.8 V"])
        )
        names = st.from_regex(r"[a-z_][a-z0-9_]{0,5}|kind|file", fullmatch=True)
        numbers = st.floats(allow_nan=False, allow_infinity=False)
        data["circuit"] = {"netlist": "link.cir"} | some({"subckt": draw(_text()), "pins": draw(pins)})
        data["parameters"] = draw(st.dictionaries(names, numbers, max_size=3))
    else:
        data["driver"] = {"kind": "source", "resistance": between(0, 1e3)}
        data["channel"] = [section() for _ in range(draw(st.sampled_from([0, 1, 2, 11])))]
        data["load"] = some({"resistance": between(1e-3, 1e15), "capacitance": between(0, 1)})
    return Study.from_dict(data, files={"link.cir": b"* a link\n", "Kanäle/a b.s4p": b"! a channel\n"})
