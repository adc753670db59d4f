"""Why a run failed, in the user's terms, and what to try next."""

import re

from sieye.circuit.block import INPUT_NODE, PROBE_NODE, Block, Card
from sieye.errors import InputError, SieyeError, SimulationError
from sieye.simulation.deck import Settings

_RESCUES = (
    "",
    "method=gear",
    "method=gear itl1=500 itl4=100 abstol=1e-8 gmin=1e-10",
    "method=gear abstol=1e-8 cshunt=1e-15",
)
_TRIED = "also with Gear's method and looser tolerances"
# A user's part comes first in the link, and its copies' names start alike.
# Each of its names ends in a number that no other has.
_USERS_PART = r"xsieye0\w*\."
_USERS_NAME = re.compile(rf"{_USERS_PART}[a-z$_]*(\d+)|sieye_m(\d+)")
_CARD_NAME = re.compile(r"(?:\.model sieye_m|[a-z])(\d+)[ .]")
_REJECTIONS = (
    # What follows a model's card is why; the error on the element that uses it is only the outcome.
    r"Model issue on line.*\n(?P<card>.*)\n(?:unrecognized.*\n)*"
    r"(?P<cause>(?!unrec|Warn|Error|Fatal|Note)\S.*)",
    r"Error on line.*\n(?P<card>.*)\n\s*(?P<cause>.*)",
    r"parameters for .*model (?P<card>\S+)\n(?:.*\n)*?Fatal: (?P<cause>.*)",
    r"Fatal error: (?:model )?(?P<card>\S+) (?P<cause>.*)",
)


def attempts_for(link: Block) -> tuple[Settings, ...]:
    """The settings to try on this link, best first."""
    return tuple(Settings(link.dialect, options) for options in _RESCUES)


def explain(link: Block, logs: list[str]) -> SieyeError:
    """The error for a run whose every attempt failed. `logs` holds what ngspice printed for each."""
    log = logs[0]
    return _rejection(link, log) or SimulationError(_failure(link, log))


def users_card(link: Block, printed: str) -> Card | None:
    """The user's card that is first named in a piece of ngspice's log."""
    if (name := _USERS_NAME.search(printed)) is None:
        return None
    number = name[1] or name[2]
    own = (
        card
        for card in link.cards
        if card.origin and (found := _CARD_NAME.match(card.text)) and found[1] == number
    )
    on_node = (card for card in link.cards if card.origin and f" n{number} " in card.text)
    return next(own, None) or next(on_node, None)


def _rejection(link: Block, log: str) -> InputError | None:
    for pattern in _REJECTIONS:
        for found in re.finditer(pattern, log):
            if ("not parsed" in log or "Fatal" in log) and (card := users_card(link, found["card"])):
                cause = _in_users_terms(link, found["cause"])
                return InputError(f"{card.origin}: ngspice rejects it: {cause}.")
    return None


def _failure(link: Block, log: str) -> str:
    if found := re.search(r"Error: (\S+(?:, \S+)? out of range for \S+)\n\s*in line (\S+)", log):
        card = users_card(link, found[2])
        return f"{card.origin if card else 'The link'}: an expression cannot be worked out: {found[1]}."
    singular = re.search(r"singular matrix: +check nodes? +(\S+)", log)
    if "solution failed" in log or "initial timepoint" in log:
        if singular:
            return (
                f"The circuit has no DC solution{_place(link, singular[1])}. "
                "Look for a loop of voltage sources or inductors, or a source on the input pin."
            )
        trouble = re.search(r"trouble with (.*)", log)
        return f"ngspice finds no DC solution{_place(link, trouble[1] if trouble else '')}, {_TRIED}."
    if found := re.search(r"(?i)timestep too small(?:.*?trouble with (.*))?", log):
        return (
            f'ngspice stopped with "timestep too small"{_place(link, found[1] or "")}, {_TRIED}. '
            "An ideal switch or diode, or a jump in an expression, may need a small capacitor or resistor."
        )
    if "ngspice crawled" in log:
        return f"ngspice needs a far too small time step for this circuit, {_TRIED}."
    errors = [line for line in log.splitlines() if re.match(r"(?i)\s*(fatal|error|doanalyses)", line)]
    said = f" It said: {_in_users_terms(link, errors[0])}." if errors else ""
    return log.strip().splitlines()[-1][:200] + said


def _place(link: Block, printed: str) -> str:
    """Such as " at the node out, near link.cir, line 7 (r1)"."""
    printed = printed.partition("-instance")[2] or printed
    if PROBE_NODE in printed or INPUT_NODE in printed or re.search(r"\b[ev]sieye", printed):
        return f" at the {'probe' if PROBE_NODE in printed else 'input'}"
    if (card := users_card(link, printed)) is None:
        return ""
    node = re.search(rf"{_USERS_PART}(n\d+)", printed)
    name = link.users_nodes.get(node[1]) if node else None
    return f" at the node {name}, near {card.origin}" if name else f" at {card.origin}"


def _in_users_terms(link: Block, printed: str) -> str:
    def named(match: re.Match[str]) -> str:
        card = users_card(link, match[0])
        return card.origin if card and card.origin else match[0]

    return re.sub(rf"\S*(?:{_USERS_PART}|sieye_m)\S+", named, printed.strip().rstrip(".")[:300])
