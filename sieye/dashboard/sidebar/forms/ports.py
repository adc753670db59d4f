"""The boxes for the ports of a Touchstone file."""

from functools import partial

import streamlit as st

from sieye.circuit.paths import PortPair
from sieye.dashboard.sidebar import lanes
from sieye.dashboard.sidebar.fields import show_choice, show_text
from sieye.dashboard.state.session import change_study
from sieye.study.parts import TouchstoneChannel
from sieye.study.quantity import format_quantity
from sieye.study.study import Study, file_named


def show_section_ports(study: Study, title: str, section: TouchstoneChannel) -> None:
    from sieye.circuit.touchstone.ports import describe_ports  # loaded only for a file

    summary = describe_ports(file_named(study, section.file))
    ports = section.ports or summary.through

    def choose(end: int, port: int) -> None:
        pair = list(ports)
        # Taking the other end's port turns the channel round.
        pair[end], pair[1 - end] = port, ports[end] if port == ports[1 - end] else ports[1 - end]
        change_study({f"{title}.ports": pair})

    numbers = {port: str(port) for port in range(1, summary.count + 1)}
    for end, column in enumerate(st.columns(2, gap="xsmall")):
        with column:
            label = ("Port in", "Port out")[end]
            show_choice(label, f"{title}.ports.{end}", numbers, ports[end], partial(choose, end))
    if study.signal.differential and summary.count > 2:
        found = lanes.victim_ports(study, section)[1:]
        empty = f"{_listed(found[0])}, from the data" if found else "from the data"
        show_port_pair(study, f"{title}.ports_n", "Second leg's ports", section.ports_n, empty)
    paths = ", ".join(f"{first} → {second}" for first, second in summary.paths[:8])
    band = " to ".join(format_quantity(end, "Hz", 3) for end in (summary.lowest, summary.highest))
    st.caption(f"{summary.count} ports, {band}. The signal passes {paths}.")


def show_port_pair(study: Study, dotted: str, label: str, ports: PortPair | None, empty: str) -> None:
    """A box for two ports that may be left out. `empty` says what holds then."""
    show_text(study, dotted, _listed(ports) if ports else "", label, empty)


def _listed(ports: PortPair) -> str:
    return f"{ports[0]}, {ports[1]}"
