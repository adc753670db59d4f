"""One section of a link's channel."""

from sieye.circuit.block import Block
from sieye.circuit.launch import launch_of
from sieye.circuit.line import line_block
from sieye.study.parts import Channel, LineChannel
from sieye.study.study import Study, file_named


def channel_block(study: Study, section: Channel, name: str) -> Block:
    """The subcircuit `name`, good for the edges that the study's driver makes."""
    if isinstance(section, LineChannel):
        return line_block(section, launch_of(study), name)
    from sieye.circuit.touchstone.channel import fit_channel  # scikit-rf loads only when needed

    return fit_channel(file_named(study, section.file), section.ports, launch_of(study)).block(name)
