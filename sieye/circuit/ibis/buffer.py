"""One IBIS model at one corner, in SI units: all but how it switches."""

import math
from dataclasses import dataclass

from sieye.arrays import Floats
from sieye.circuit.ibis.curves import Curve, from_table, join_clamps, resistor, resting_voltage, total
from sieye.circuit.ibis.document import Document, Group
from sieye.circuit.ibis.keywords import KINDS
from sieye.circuit.ibis.sections import GREATEST_VOLTAGE, Row, Section
from sieye.errors import InputError
from sieye.study.parts import CORNERS

MAX_SUBMODELS = 20
_LEAKAGE = 1e-8
_C_COMP_PARTS = ("c_comp_pullup", "c_comp_pulldown", "c_comp_power_clamp", "c_comp_gnd_clamp")
_GREATEST = {"F": 1e-6, "H": 1e-3, "Ω": 1e3}


@dataclass(frozen=True, kw_only=True, eq=False)
class Buffer:
    name: str
    inverting: bool
    rails: tuple[float, float]
    """The references of the pull-down and the pull-up, in V."""
    pullup: Curve | None
    pulldown: Curve | None
    clamps: Curve
    """All that conducts whatever the state: clamp diodes and on-die termination."""
    capacitance: float
    ac_termination: tuple[float, float] | None
    """A resistor in Ω, in series with a capacitor in F."""
    thresholds: tuple[float, float] | None
    typical_tables: tuple[str, ...]
    """The I-V tables that lack this corner."""

    @property
    def supply(self) -> float:
        return self.rails[1] - self.rails[0]

    def level(self, high: bool, load: Curve) -> float | None:
        """The pad's settled voltage into `load` by the I-V tables, if there is one."""
        return resting_voltage(
            total([self.pullup if high else self.pulldown, self.clamps, load]), self.rails[high]
        )


@dataclass(frozen=True)
class Package:
    """In Ω, H and F: R and L lead from the die to the pin, and C is at the pin."""

    resistance: float = 0.0
    inductance: float = 0.0
    capacitance: float = 0.0


def read_package(component: Group | None, corner: int) -> Package:
    section = component.one("package") if component else None
    if section is None:
        return Package()
    rows = section.named()
    units = {"r_pkg": "Ω", "l_pkg": "H", "c_pkg": "F"}
    if missing := [name for name in units if name not in rows]:
        raise section.error(f"has no {missing[0].capitalize()}.")
    return Package(*(_parasitic(rows[name], corner, unit) for name, unit in units.items()))


def active_submodels(document: Document, model: Group, driving: bool) -> list[Group]:
    """The submodels that are switched in while the model drives, or while it does not."""
    active, rows = [], [row for section in model.all("addsubmodel") for row in section.body]
    if len(rows) > MAX_SUBMODELS:
        raise model.head.error(f"{model.name} has {len(rows)} submodels; the limit is {MAX_SUBMODELS}.")
    for row in rows:
        mode = "".join(row.words[1:]).lower().replace("_", "").replace("-", "")
        if mode not in ("all", "driving", "nondriving"):
            raise row.error("a submodel's mode must be Driving, Non-Driving or All.")
        if mode in ("all", "driving" if driving else "nondriving"):
            active.append(document.submodel(row.words[0], row.place))
    return active


def read_buffer(document: Document, model: Group, corner: int, *, driving: bool) -> Buffer:
    """Read a model of a supported type. `corner` is a column: 0 for typ, 1 for min and 2 for max."""
    kind = KINDS[model.word("model_type").lower()]
    tables = _Tables(model, corner)
    stages: dict[str, Curve] = {}
    for key, needed in (("pullup", kind.pulls_up), ("pulldown", kind.pulls_down)):
        if driving and needed:
            if (table := tables.read(model, key)) is None:
                raise model.head.error(
                    f"{model.name} has no [{key.capitalize()}] table, which its type needs."
                )
            stages[key] = from_table(*table)
    # Older files mark an open drain by a [Pullup] of zeros, whatever its type says.
    live = {key: curve for key, curve in stages.items() if abs(curve.amps).max() > _LEAKAGE}
    stages = live or stages
    rails = (tables.reference("gndclamp"), tables.reference("powerclamp"))
    # On-die termination comes as the fixed tables of a Dynamic_clamp submodel.
    submodels = active_submodels(document, model, driving)
    holders = [model, *(sub for sub in submodels if sub.word("submodel_type").lower() == "dynamic_clamp")]
    clamps = [
        join_clamps(tables.read(one, "gndclamp"), tables.read(one, "powerclamp"), rails) for one in holders
    ]
    for key, rail in zip(("rgnd", "rpower"), rails, strict=True):
        if (section := model.one(key)) is not None:
            clamps.append(resistor(_positive(section, corner), rail))
    if driving:
        rails = (tables.reference("pulldown"), tables.reference("pullup"))
        if rails[1] <= rails[0]:
            raise model.head.error(
                f"{model.name} has its pull-up's supply ({rails[1]:g} V) at or under its "
                f"pull-down's ({rails[0]:g} V)."
            )
    rac, cac = model.one("rac"), model.one("cac")
    if (rac is None) != (cac is None):
        raise model.head.error(f"{model.name} needs both [Rac] and [Cac], or neither.")
    return Buffer(
        name=model.name,
        inverting=model.word("polarity").lower() == "inverting",
        rails=rails,
        pullup=stages.get("pullup"),
        pulldown=stages.get("pulldown"),
        clamps=total(clamps),
        capacitance=_die_capacitance(model, corner),
        ac_termination=(_positive(rac, corner), _positive(cac, corner)) if rac and cac else None,
        thresholds=None if driving else _thresholds(model, corner),
        typical_tables=tuple(tables.typical),
    )


class _Tables:
    """Reads I-V tables against the pad's voltage, and notes those that lack the corner."""

    def __init__(self, model: Group, corner: int) -> None:
        self.model, self.corner = model, corner
        self.typical: list[str] = []

    def reference(self, key: str) -> float:
        """The voltage from which a table's first column is measured."""
        if (section := self.model.one(f"{key}reference")) is not None:
            return _voltage(section, self.corner)
        if key in ("pulldown", "gndclamp"):
            return 0.0
        for other in ("voltagerange", "pullupreference", "powerclampreference"):
            if (section := self.model.one(other)) is not None:
                return _voltage(section, self.corner)
        raise self.model.head.error(f"{self.model.name} has no [Voltage Range].")

    def read(self, holder: Group, key: str) -> tuple[Floats, Floats] | None:
        section = holder.one(key)
        if section is None or not section.body:
            return None
        if stray := [
            row for row in section.named().values() if any(word[-1].isdigit() for word in row.words)
        ]:
            raise stray[0].error(f'"{stray[0].words[0][:40]}" is not a voltage.')
        volts, amps, typical = section.table(self.corner)
        if typical:
            self.typical.append(section.title)
        from_supply = key in ("pullup", "powerclamp")
        return self.reference(key) + (-volts if from_supply else volts), amps


def _voltage(section: Section, corner: int) -> float:
    if abs(value := section.at_corner(corner)) > GREATEST_VOLTAGE:
        raise section.error(f"cannot be {value:g} V.")
    return value


def _positive(section: Section, corner: int) -> float:
    if (value := section.at_corner(corner)) < 1e-30:
        raise section.error("must be greater than zero.")
    return value


def _parasitic(row: Row, corner: int, unit: str) -> float:
    value = row.at_corner(corner)
    if value < 0 or value > _GREATEST[unit]:
        raise row.error(
            f"{row.words[0]} cannot be {value:g} {unit} ({CORNERS[corner]}). Check its sign and unit."
        )
    return 0.0 if math.isnan(value) else value


def _die_capacitance(model: Group, corner: int) -> float:
    """C_comp, or else the sum of its parts: with ideal supplies they are all in parallel."""
    for section in (model.one("ccompcorner"), model.head):
        rows = section.named() if section else {}
        for names in (("c_comp",), _C_COMP_PARTS):
            given = [rows[name] for name in names if name in rows and not math.isnan(rows[name].at_corner(0))]
            if given:
                return sum(_parasitic(row, corner, "F") for row in given)
    raise InputError(f"{model.head.place}: the model {model.name} has no C_comp.")


def _thresholds(model: Group, corner: int) -> tuple[float, float] | None:
    """Vinl and Vinh: from [Model Spec], else from the model, else from the AC levels around Vth."""
    spec, receiver = (
        section.named() if section else {} for section in map(model.one, ("modelspec", "receiverthresholds"))
    )
    own = model.head.named()
    levels = []
    for name in ("vinl", "vinh"):
        level = spec[name].at_corner(corner) if name in spec else math.nan
        if math.isnan(level) and name in own:
            level = own[name].single()
        if math.isnan(level) and {"vth", f"{name}_ac"} <= receiver.keys():
            level = receiver["vth"].single() + receiver[f"{name}_ac"].single()
        levels.append(level)
    # With hysteresis some files give Vinl over Vinh; the band between the two is still the unsafe one.
    return None if any(map(math.isnan, levels)) else (min(levels), max(levels))
