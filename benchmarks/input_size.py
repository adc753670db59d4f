"""What ten times the input costs to read, and how soon input past a limit is refused. Nothing is simulated.

python benchmarks/input_size.py
"""

import os
import tempfile
import time
from functools import partial

from sieye import InputError, Study, load_study, make_bundle, make_link
from sieye.circuit.link import build_link
from sieye.study.loading import read_upload

SIGNAL = {"bit_period": "1 ns", "low": 0, "high": 1, "edge_time": "0.2 ns"}
PAPER = load_study("paper")


def netlist_study(lines, files=None):
    netlist = "\n".join(["* link", *lines]).encode()
    data = {"signal": SIGNAL, "circuit": {"netlist": "link.cir", "subckt": "link"}}
    return Study.from_dict(data, files={"link.cir": netlist} | (files or {}))


def ladder(count):
    steps = (f"R{n} n{n} n{n + 1} 1" for n in range(count))
    build_link(netlist_study([f".subckt link n0 n{count}", *steps, ".ends"]))


def nested(depth):
    """Each level holds ten of the one below."""
    lines = [".subckt s0 a b", "R1 a b 1", ".ends"]
    for level in range(1, depth + 1):
        name = "link" if level == depth else f"s{level}"
        lines += [f".subckt {name} a b", *(f"X{n} a b s{level - 1}" for n in range(10)), ".ends"]
    build_link(netlist_study(lines))


def including(count):
    files = {f"lib/{n}.lib": f".param p{n}={n}\n".encode() for n in range(count)}
    return netlist_study([f".include {name}" for name in files], files)


def with_channel(megabytes):
    content = "".join(f"{n} 0.1 0.9 0.9 0.1\n" for n in range(megabytes * 45_000)).encode()
    data = PAPER.to_dict() | {"channel": {"kind": "touchstone", "file": "a.s2p"}}
    return Study.from_dict(data, files={"a.s2p": content})


def through_bundle(study):
    read_upload("a.zip", make_bundle(study))


def study_file(text):
    read_upload("a.toml", text.encode())


GROWING = {
    "netlist, 5,000 to 50,000 elements": (ladder, 5000, 50_000),
    "subcircuits that expand to 1,000 and 10,000": (nested, 3, 4),
    "bundle, 90 to 900 files": (lambda count: through_bundle(including(count)), 90, 900),
    "link, 90 to 900 files": (lambda count: load_study(make_link(including(count))), 90, 900),
    "bundle, 3 to 30 MB": (lambda size: through_bundle(with_channel(size)), 3, 30),
    "study file, 20 to 200 kB": (
        lambda count: study_file(PAPER.to_toml() + "# a remark\n" * count),
        1800,
        18_000,
    ),
}
REFUSED = {
    "a file of 65 MB": lambda: netlist_study([], {"big.lib": bytes(65 * 2**20)}),
    "includes 21 deep": lambda: netlist_study(
        [".include 0.lib"], {f"{n}.lib": f".include {n + 1}.lib".encode() for n in range(22)}
    ),
    "subcircuits that expand to 1e12": partial(nested, 12),
    "a picosecond edge on a millisecond bit": lambda: PAPER.with_values(
        {"signal.bit_period": "1 ms", "signal.edge_time": "1 ps"}
    ),
    "a link of blanks, just within its limit": lambda: load_study("http://a/?" + " " * 199_000 + "x"),
    "a name of brackets": lambda: load_study("<" * 199_000),
    "a study file of broken lines": lambda: study_file("a “\n" * 40_000),
    "a study file of one broken line": lambda: study_file(".file" + " " * 250_000),
    "a study file of one dotted key": lambda: study_file("a." * 100_000 + "a = 1"),
    "a study file of open quotes": lambda: study_file(',file="' + "\\" * 100 + ",file='" * 30_000),
}


def seconds(action):
    started = time.process_time()
    action()
    return time.process_time() - started


def refuse(action):
    try:
        action()
    except InputError:
        return
    raise SystemExit("This input should have been refused.")


def main():
    print("Ten times the input, in CPU seconds")
    for name, (read, small, large) in GROWING.items():
        first, second = seconds(partial(read, small)), seconds(partial(read, large))
        print(f"  {name:48}{first:7.3f} {second:7.3f}   {second / first:4.1f} times")
    print("Refusals, in CPU seconds")
    for name, action in REFUSED.items():
        print(f"  {name:48}{seconds(partial(refuse, action)):7.3f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.environ["SIEYE_DATA_DIR"] = folder
        main()
