"""What sieye does with each keyword and model type of IBIS. Keys have no spaces or underscores."""

from typing import NamedTuple


class Kind(NamedTuple):
    """What a Model_type can do."""

    pulls_up: bool
    pulls_down: bool
    receives: bool

    @property
    def drives(self) -> bool:
        return self.pulls_up or self.pulls_down


KINDS = {
    "output": Kind(True, True, False),
    "i/o": Kind(True, True, True),
    "3-state": Kind(True, True, True),
    "open_drain": Kind(False, True, False),
    "open_sink": Kind(False, True, False),
    "i/o_open_drain": Kind(False, True, True),
    "i/o_open_sink": Kind(False, True, True),
    "open_source": Kind(True, False, False),
    "i/o_open_source": Kind(True, False, True),
    "input": Kind(False, False, True),
    "terminator": Kind(False, False, True),
}


def _keys(titles: str) -> frozenset[str]:
    return frozenset(title.replace(" ", "").lower() for title in titles.replace("\n", ",").split(",")) - {""}


OF_THE_FILE = _keys("""
    IBIS Ver, Comment Char, File Name, File Rev, Date, Source, Notes, Disclaimer, Copyright, End
""")

OF_A_COMPONENT = _keys("""
    Manufacturer, Package, Pin, Package Model, Alternate Package Models, End Alternate Package Models
    Pin Mapping, Bus Label, Die Supply Pads, Diff Pin, Repeater Pin, Series Pin Mapping, Clock Pins
    Series Switch Groups, Node Declarations, End Node Declarations, Circuit Call, End Circuit Call
    Interconnect Model Group, End Interconnect Model Group, PDN Domain, End PDN Domain, PDN Model
    End PDN Model, Begin EMI Component, End EMI Component, Pin EMI, Pin Domain EMI
""")

OWN_SCOPE = _keys("""
    Define Package Model, External Circuit, Test Data, Test Load, Interconnect Model Set
    Begin Board Description
""")
"""These end a model, and nothing under them is used."""

MODELLED = _keys("""
    Model Spec, Receiver Thresholds, Add Submodel, Voltage Range, Pullup Reference, Pulldown Reference
    POWER Clamp Reference, GND Clamp Reference, Pullup, Pulldown, GND Clamp, POWER Clamp, C Comp Corner
    Rgnd, Rpower, Rac, Cac, Ramp, Rising Waveform, Falling Waveform
""")

WITHOUT_EFFECT = _keys("""
    Temperature Range, External Reference, Initial Delay, Begin EMI Model, End EMI Model
    End External Model, End Algorithmic Model, End C Comp Model, Submodel Spec
""")

SUBPARAMETERS = _keys("""
    Model_type, Polarity, Enable, Vinl, Vinh, Vmeas, Cref, Rref, Vref, Rref_diff, Cref_diff
    C_comp, C_comp_pullup, C_comp_pulldown, C_comp_power_clamp, C_comp_gnd_clamp
""")
"""Of [Model]. They keep their underscores."""

OF_THE_SUPPLY = _keys("Composite Current, ISSO PU, ISSO PD")

_TRANSIT = "the charge stored in a clamp diode is left out"
NOT_MODELLED = {
    "algorithmicmodel": "the AMI equaliser is left out, and only the analogue buffer is simulated",
    "externalmodel": "the file's tables are used in place of the external circuit",
    "driverschedule": "the model's own tables are used, without its scheduled stages (such as pre-emphasis)",
    "ccompmodel": "C_comp is used in its place",
    "ttgnd": _TRANSIT,
    "ttpower": _TRANSIT,
    "gndpulsetable": "the dynamic clamp stays at rest",
    "powerpulsetable": "the dynamic clamp stays at rest",
}
"""Keywords of a model that can change the eye, and what is done without them."""
