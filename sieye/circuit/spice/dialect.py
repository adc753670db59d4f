"""What the SPICE dialects disagree on in a model, and the ngspice mode that the flat circuit needs.

Syntax is dealt with in reading. A mode is chosen from what the circuit uses, and never by trial: a wrong one
can run without complaint and give another eye.
"""

from dataclasses import dataclass, replace

from sieye.circuit.spice.fields import Line, written
from sieye.circuit.spice.flat import FlatCircuit

_PSPICE_KEYS = {"t_abs", "t_measured", "t_rel_global"}
_IDEAL_DIODE_KEYS = {"ron", "roff", "vfwd", "vrev", "rrev", "epsilon", "ilimit"}
_BSIM4_KEYS = {"toxe", "toxp", "rgatemod", "rbodymod", "igcmod"}


@dataclass(frozen=True, eq=False)
class Model:
    """A .model card with its values worked out."""

    kind: str
    values: dict[str, tuple[float, ...]]
    """Only a coupled line has more than one number for a key. A flag has none."""
    version: str
    line: Line

    def number(self, key: str, default: float = 0.0) -> float:
        return (self.values.get(key) or (default,))[0]


def model_text(model: Model, flat: FlatCircuit) -> str:
    """The card after the model's name. The mode that it needs is noted in `flat`."""
    model = _with_plain_level(model)
    keys = model.values.keys()
    is_pspice_bsim3 = model.kind in ("nmos", "pmos") and model.number("level") == 7
    if is_pspice_bsim3 or model.kind in ("vswitch", "iswitch", "lpnp") or keys & _PSPICE_KEYS:
        flat.dialect_signs.add("ps")
    if model.kind == "d" and keys & _IDEAL_DIODE_KEYS:
        flat.dialect_signs.add("lt")
    if model.kind == "sw" and model.number("vh") < 0:
        flat.warn(
            model.line, "with a negative Vh, LTspice's switch turns gradually; ngspice's turns at once."
        )
    # The PSpice mode drops what stands before the level.
    ordered = sorted(model.values.items(), key=lambda item: item[0] != "level")
    fields = [f"{key}={' '.join(map(written, value))}" if value else key for key, value in ordered]
    return " ".join([model.kind, *fields, *([f"version={model.version}"] if model.version else [])])


def _with_plain_level(model: Model) -> Model:
    """Levels 6 and 8 are other models in PSpice than in ngspice. The keys tell which is meant."""
    keys, level = model.values.keys(), model.number("level")
    if model.kind not in ("nmos", "pmos"):
        return model
    if level == 8:
        level = 54 if keys & _BSIM4_KEYS or model.version.startswith("4") else 49
    elif level == 53:  # HSPICE's name for Berkeley's own BSIM3
        level = 49
    elif level == 6 and "vth0" in keys:
        level = 7
    else:
        return model
    return replace(model, values=model.values | {"level": (level,)})


def choose_dialect(flat: FlatCircuit) -> str:
    """The value of ngspice's `ngbehavior`; "" for its own."""
    signs = flat.dialect_signs - (
        {"hs"} if "ps" in flat.dialect_signs else set()
    )  # it takes only one of them
    return "".join(sorted(signs)) + "a" if signs else ""
