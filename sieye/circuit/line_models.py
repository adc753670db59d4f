"""Choosing how built-in lines are simulated: as ideal lines, as ladders or by a fit.

Lines that run side by side are given together. They are modelled alike, and lose the same delay.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from sieye.circuit.block import Block, Cut
from sieye.circuit.launch import Launch
from sieye.circuit.line import is_fitted, line_block
from sieye.circuit.line_equations import line_s
from sieye.circuit.long_lines import fittable, fitted_blocks
from sieye.circuit.short_lines import SHORT_TURNS, is_short, lumped_section
from sieye.study.parts import LineChannel
from sieye.study.quantity import format_quantity

if TYPE_CHECKING:
    from sieye.circuit.multiport.path import FittedPath


def line_blocks(lines: Sequence[LineChannel], launch: Launch, name: str) -> list[Block]:
    """The first is called `name`, and the others have a number after that."""
    names = [f"{name}{number or ''}" for number in range(len(lines))]
    if not needs_fit(lines, launch):
        build = _ladder if any(map(is_fitted, lines)) else line_block
        return [build(line, launch, own) for line, own in zip(lines, names, strict=True)]
    blocks = fitted_blocks(fit_lines(lines, launch), names, launch.bit_period)
    if not (cut := lines[0].delay - as_fitted(lines, launch)[0].delay):
        return blocks
    return [replace(block, cuts=(Cut(cut + sum(each.seconds for each in block.cuts)),)) for block in blocks]


def needs_fit(lines: Sequence[LineChannel], launch: Launch) -> bool:
    """A fit would miss the little that a short line does."""
    return any(map(is_fitted, lines)) and not all(is_short(_lag(line), launch) for line in lines)


def as_fitted(lines: Sequence[LineChannel], launch: Launch) -> list[LineChannel]:
    cut = min(line.delay - fittable(line, launch.bit_period).delay for line in lines)
    return [replace(line, delay=line.delay - cut) for line in lines]


def fit_lines(lines: Sequence[LineChannel], launch: Launch) -> list["FittedPath"]:
    from sieye.circuit.lossy_line import fit_line  # a link without a fit need not load it

    paths = []
    for line, shorter in zip(lines, as_fitted(lines, launch), strict=True):
        path = fit_line(shorter, launch)
        lengths = [format_quantity(each.delay, "s") for each in (line, shorter)]
        note = "The line of {} is fitted as one of {} with the same losses.".format(*lengths)
        paths.append(path if line == shorter else replace(path, notes=(*path.notes, note)))
    return paths


def _lag(line: LineChannel) -> float:
    return line.delay * (1 + line.resistance / line.impedance)


def _ladder(line: LineChannel, _: Launch, name: str) -> Block:
    from sieye.circuit.lossy_line import check_loss

    check_loss(line)
    frequency = SHORT_TURNS / _lag(line)
    at_dc, s = line_s(line, np.array([0.0, frequency]))
    return lumped_section(name, at_dc, s, frequency, line.impedance)
