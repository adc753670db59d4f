"""What a user should know about a model: what is left out, and where its data disagree."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from sieye.circuit.ibis import keywords
from sieye.circuit.ibis.buffer import Buffer, active_submodels
from sieye.circuit.ibis.document import Document, Group, listed
from sieye.circuit.ibis.driver import Output
from sieye.study.quantity import format_quantity

LEVEL_TOLERANCE = 0.02
"""As a share of a table's swing."""
FIT_TOLERANCE = 0.03
"""As a share of the supply, RMS."""


@dataclass
class Findings:
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def model_findings(
    document: Document, model: Group, component: Group | None, buffer: Buffer, corner: str, *, driving: bool
) -> Findings:
    """What holds for a driver and a receiver alike."""
    found, name = Findings(), model.name
    submodels = active_submodels(document, model, driving)
    for submodel in submodels:
        if (sort := submodel.word("submodel_type")).lower() != "dynamic_clamp":
            what = "bus hold" if sort.lower() == "bus_hold" else "submodel"
            found.warnings.append(
                f"{name}: the {what} {submodel.name} ({sort or 'no type'}) is not modelled."
            )
    sections = [section for group in (model, *submodels) for section in group.sections]
    for key, title in {section.key: section.title for section in sections}.items():
        if key in keywords.NOT_MODELLED:
            if driving or key != "driverschedule":
                found.warnings.append(f"{name}: [{title}] is not modelled: {keywords.NOT_MODELLED[key]}.")
        elif key in keywords.OF_THE_SUPPLY:
            found.notes.append(f"{name}: [{title}] is not used, as the supplies are ideal.")
        elif key not in keywords.MODELLED | keywords.WITHOUT_EFFECT:
            found.warnings.append(f"{name}: the unknown keyword [{title}] was passed over.")
    if odd := [
        row.words[0][:40] for key, row in model.head.named().items() if key not in keywords.SUBPARAMETERS
    ]:
        found.warnings.append(f"{name}: unknown subparameters were passed over: {listed(odd)}.")
    kind = keywords.KINDS[model.word("model_type").lower()]
    if driving and kind.pulls_up and kind.pulls_down and not (buffer.pullup and buffer.pulldown):
        title, acts = ("Pulldown", "source") if buffer.pullup else ("Pullup", "drain")
        found.warnings.append(f"{name}: [{title}] carries no current, so the model is an open {acts}.")
    if unknown := dict.fromkeys(f"[{section.title}]" for section in document.unknown):
        found.warnings.append(f"{document.name}: unknown keywords were passed over: {listed(unknown)}.")
    if not document.ended:
        found.warnings.append(f"{document.name} has no [End]: it may have been cut short.")
    if buffer.typical_tables:
        tables = listed(dict.fromkeys(f"[{title}]" for title in buffer.typical_tables))
        found.warnings.append(f"{name} has no {corner} values in {tables}, so the typical ones are used.")
    _add_package(found, document, model, component)
    return found


def _add_package(found: Findings, document: Document, model: Group, component: Group | None) -> None:
    if component is None or not component.all("package"):
        found.warnings.append(
            f"{document.name} gives no [Package], so {model.name} is simulated without one."
        )
        return
    found.notes.append(
        f"{model.name} has the [Package] values of {component.name}, not those of a single pin."
    )
    if component.all("packagemodel"):
        found.warnings.append(
            f"{component.name}: [Package Model] is not modelled: [Package] is used in its place."
        )
    names = {model.name} | {
        name
        for name, selector in document.selectors.items()
        if model.name in selector.head.text and any(r.words[0] == model.name for r in selector.head.body)
    }
    pins = {row.words[0] for one in component.all("pin") for row in one.body if names & set(row.words[2:3])}
    paired = {pin for one in component.all("diffpin") for row in one.body for pin in row.words[:2]}
    if pins and pins <= paired:
        found.warnings.append(
            f"{model.name} is one leg of a differential pair ([Diff Pin]), and is simulated alone."
        )
    if any(pins & set(row.words[:2]) for one in component.all("seriespinmapping") for row in one.body):
        found.warnings.append(
            f"{model.name}: the series parts at its pins ([Series Pin Mapping]) are not modelled."
        )


def add_switching(found: Findings, output: Output, corner: str, bit_period: float) -> None:
    """What holds for a driver alone."""
    name = output.buffer.name
    found.warnings += [
        f"{name}: {text}" for text in (*_faults(output, corner), *_too_fast(output, bit_period))
    ]
    found.notes += [f"{name}: {text}" for text in _assumptions(output)]


def _seconds(value: float) -> str:
    return format_quantity(value, "s", 3)


def _faults(output: Output, corner: str) -> Iterator[str]:
    buffer = output.buffer
    if any(table.typical for table in output.tables):
        yield f"some V-t tables have no {corner} values, so the typical ones are used."
    gaps = []
    for table in (table for table in output.used if not table.from_ramp):
        swing = abs(table.volts[-1] - table.volts[0])
        for end, word, high in ((0, "starts", not table.rising), (-1, "ends", table.rising)):
            level = table.fixture.level(buffer, high)
            text = f"{table.title[0].lower()}{table.title[1:]} {word} at {table.volts[end]:.3g} V"
            gaps.append(
                (abs(level - table.volts[end]) / swing, f"{text}, where the I-V tables give {level:.3g} V")
            )
    if gaps and max(gaps)[0] > LEVEL_TOLERANCE:
        yield (
            f"the V-t and I-V tables settle at different levels: {max(gaps)[1]}. "
            "The levels of the I-V tables are used, with the timing of the V-t tables."
        )
    for table in (table for table in output.tables if table not in output.used):
        if table.fixture.level(buffer, True) - table.fixture.level(buffer, False) > 0.05 * buffer.supply:
            move = "rise" if table.rising else "fall"
            yield f'the V-t table "{table.title}" does not {move}, and is not used.'
    for ramp in (ramp for ramp in output.used if ramp.stated_step and not math.isnan(ramp.stated_step)):
        expected = 0.6 * float(np.ptp(ramp.volts))
        if ramp.stated_step and abs(ramp.stated_step / expected - 1) > 0.2:
            over = (
                f", more than the supply of {buffer.supply:g} V" if ramp.stated_step > buffer.supply else ""
            )
            yield (
                f"[Ramp] gives a {'rising' if ramp.rising else 'falling'} dV of {ramp.stated_step:.3g} V"
                f"{over}, but 20 to 80 % of the I-V tables' swing is {expected:.3g} V. "
                "Only its slope is used."
            )
    for table in (table for table in output.used if table.is_noisy):
        yield (
            f'the {corner} column of the V-t table "{table.title}" jumps about between '
            f"{table.volts.min():.2g} and {table.volts.max():.2g} V. That looks like noise from its making, "
            "so the spikes are filtered out, and the edge is less certain."
        )
    if output.misfit > FIT_TOLERANCE * buffer.supply:
        yield (
            f"the I-V tables and C_comp cannot give edges like the file's, and may miss them by "
            f"{output.misfit:.2g} V RMS. C_comp may be too large."
        )


def _too_fast(output: Output, bit_period: float) -> Iterator[str]:
    length = max((float(np.ptp(table.times)) for table in output.used if not table.from_ramp), default=0.0)
    bit, settling = f"the bit period ({_seconds(bit_period)})", _seconds(output.settling_time)
    overlap = (
        "an edge starts before the last has finished, which IBIS does not describe, so the eye is approximate"
    )
    if bit_period < length * (1 - 1e-9):
        shorter = f"{bit} is shorter than the V-t tables ({_seconds(length)})"
        if bit_period < output.settling_time:
            yield f"{shorter}, and switching takes {settling}: {overlap}."
        else:
            yield f"{shorter}. Switching takes only {settling} of them, so the effect should be small."
    elif bit_period < output.settling_time:
        yield f"{bit} is shorter than the {settling} that switching takes: {overlap}."


def _assumptions(output: Output) -> Iterator[str]:
    for rising, edge in ((True, "rising"), (False, "falling")):
        used = [table for table in output.used if table.rising == rising]
        if used[0].from_ramp:
            yield f"the {edge} edge comes from [Ramp] alone, so its shape is assumed to be straight."
        elif len(used) == 1 and output.up and output.down:
            yield f"the {edge} edge has one V-t table, so both transistors switch at the same time."
    if output.dead_time > output.edge_time / 2:
        yield f"the {_seconds(output.dead_time)} of rest before the V-t tables' edges is not in the delay."
    if output.buffer.inverting:
        yield "the buffer inverts, so its output falls when the input rises."
