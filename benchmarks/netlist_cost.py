"""How the time to read a netlist grows with its size, and how soon one past a limit is refused.

python benchmarks/netlist_cost.py
"""

import time
from collections.abc import Callable
from contextlib import suppress

from sieye import InputError, Study
from sieye.circuit.link import build_link

SIGNAL = {"bit_period": 1e-9, "low": 0.0, "high": 1.0, "edge_time": 1e-10}


def ladder(count: int) -> str:
    cards = "".join(f"R{n} n{n} n{n + 1} 1\nC{n} n{n} 0 1f\n" for n in range(count // 2))
    return f".subckt link n0 n{count // 2}\n{cards}.ends\n"


def placed(count: int) -> str:
    cards = "".join(f"X{n} n{n} n{n + 1} cell r={n + 1}\n" for n in range(count // 2))
    return f".subckt cell a b r=1\nR1 a b {{2*r}}\n.ends\n.subckt link n0 n{count // 2}\n{cards}.ends\n"


def library(count: int) -> str:
    parts = "".join(f".model m{n} d is=1f\n.subckt s{n} a\nD1 a 0 m{n}\n.ends\n" for n in range(count // 2))
    return parts + ladder(2)


def doubling(levels: int) -> str:
    parts = "".join(f".subckt s{n + 1} a b\nX1 a m s{n}\nX2 m b s{n}\n.ends\n" for n in range(levels))
    return f".subckt s0 a b\nR1 a b 1\n.ends\n{parts}.subckt link a b\nX1 a b s{levels}\n.ends\n"


def seconds_to_read(netlist: str) -> float:
    """Processor time, which other work on the machine disturbs least."""
    tables = {"signal": SIGNAL, "circuit": {"netlist": "link.cir", "subckt": "link"}}
    started = time.process_time()
    with suppress(InputError):
        build_link(Study.from_dict(tables, files={"link.cir": netlist.encode()}))
    return time.process_time() - started


def main() -> None:
    seconds_to_read(ladder(10))
    shapes: dict[str, Callable[[int], str]] = {"flat": ladder, "subcircuits": placed, "unused parts": library}
    for name, make in shapes.items():
        small, large = (seconds_to_read(make(count)) for count in (5_000, 50_000))
        print(f"{name}: 5,000 cards {small:.2f} s, 50,000 cards {large:.2f} s, ratio {large / small:.1f}")
    print(f"refusing 2^40 elements: {seconds_to_read(doubling(40)):.3f} s")
    print(f"refusing 40 MB: {seconds_to_read('*' * 40 * 2**20):.3f} s")


if __name__ == "__main__":
    main()
