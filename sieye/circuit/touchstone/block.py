from sieye.circuit.launch import Launch
from sieye.circuit.touchstone.channel import fit_channel


def touchstone_block(file, section, signal, name):  # type: ignore
    return fit_channel(
        file, section.ports, Launch(signal.bit_period, signal.edge_time, signal.edge_time)
    ).block(name)
