"""The wires of a link from parts, one for each lane or two in a pair, and the ports that they take."""

from dataclasses import dataclass

import numpy as np

from sieye.circuit.paths import Paths, PortPair
from sieye.errors import InputError
from sieye.study.lanes import Aggressor, CoupledChannel
from sieye.study.parts import TouchstoneChannel
from sieye.study.reader import section_titles
from sieye.study.study import Study, file_named

Numbered = TouchstoneChannel | CoupledChannel
"""A section whose ports have numbers."""
_Lane = tuple[PortPair, ...]
"""The ports of each leg, from its driver to its load."""


@dataclass(frozen=True)
class Wire:
    lane: int
    """0 is the victim."""
    is_second_leg: bool = False
    is_reversed: bool = False
    """Whether its driver is at the victim's load's end of the channel, and its load at the driver's."""
    ends_in_channel: bool = False
    """Whether it only feeds a crosstalk file, and so has a driver but passes no section and has no load."""


def legs_of(study: Study) -> int:
    return 2 if study.signal.differential else 1


def wires_of(study: Study) -> tuple[Wire, ...]:
    """By lane, with a pair's first leg before its second."""
    aggressors = aggressors_of(study)
    is_reversed = dict.fromkeys(_in_channel(study), False)
    if is_reversed:
        home = _home(study)
        paths, (victim, *others) = _paths(study, home), _named_lanes(study, home)
        turns = (paths.is_backward(lane[0], victim[0]) for lane in others)
        is_reversed = dict(zip(is_reversed, turns, strict=True))
    return tuple(
        Wire(lane, bool(leg), is_reversed.get(lane, False), lane > 0 and lane not in is_reversed)
        for lane in range(1 + len(aggressors))
        for leg in range(legs_of(study))
    )


def carried_wires(study: Study) -> tuple[Wire, ...]:
    """Those that pass the channel's sections."""
    return tuple(wire for wire in wires_of(study) if not wire.ends_in_channel)


def aggressors_of(study: Study) -> tuple[Aggressor, ...]:
    """Those that the study names, or else all other lanes of its first coupled line, driven at its start."""
    lines = [section for section in study.channel if isinstance(section, CoupledChannel)]
    if study.aggressor or not lines:
        return study.aggressor
    paths, legs = _paths(study, lines[0]), legs_of(study)
    return tuple(
        Aggressor(ports=path) for path in paths.through[::legs] if path != paths.through[paths.victim]
    )


def section_ports(study: Study, section: Numbered) -> tuple[PortPair, ...]:
    """For each of `carried_wires`: its port at the victim's driver's end, and that at the other.

    A section with a single wire, or a single pair, gives just that: each lane has a copy of it.
    """
    paths, is_home = _paths(study, section), bool(_in_channel(study)) and section == _home(study)
    is_one_wire = len(paths.is_joined) == 2 and not is_home
    if is_one_wire and isinstance(section, TouchstoneChannel) and section.ports_n is None:
        paths.check({f"{_title(study, section)}.ports": section.ports} if section.ports else {})
        return (section.ports or paths.through[0],)
    victim, *others = _named_lanes(study, section) if is_home else _lanes(study, section, {})
    if not is_home and _in_channel(study) and paths.free(victim):
        others = _lanes_like_home(study, paths, victim)
    return (*victim, *(paths.along(leg, victim[0]) for lane in others for leg in lane))


def free_lanes(study: Study) -> list[PortPair]:
    """The `ports` that one more far-end aggressor could have: the first leg of each unused lane."""
    if not any(isinstance(each, Numbered) for each in study.channel):
        return []
    home, found = _home(study), list[PortPair]()
    paths, taken = _paths(study, home), list(section_ports(study, home))
    while len(free := paths.free(taken)) >= legs_of(study):
        found.append(paths.along(free[0], taken[0]))
        taken += [free[0], paths.partner(free[0], free[1:])] if study.signal.differential else free[:1]
    return found


def _in_channel(study: Study) -> dict[int, Aggressor]:
    """By lane: the aggressors that have no file of their own."""
    found = {lane: each for lane, each in enumerate(aggressors_of(study), 1) if each.file is None}
    for lane, each in found.items():
        if each.ports is None:
            raise InputError(
                f"aggressor.{lane} has neither ports nor a file. Give ports = [driven, loaded] for another "
                "lane of the channel, or the file of its far-end or near-end crosstalk."
            )
    return found


def _home(study: Study) -> Numbered:
    """The section whose numbers the aggressors' ports are: the first with a lane beside the victim's."""
    numbered = [each for each in study.channel if isinstance(each, Numbered)]
    if not study.aggressor:
        numbered.sort(key=lambda each: not isinstance(each, CoupledChannel))  # the one that implies them
    if not numbered:
        raise InputError(
            "An aggressor's ports need a channel section with several lanes, and this channel has none. Use "
            'a Touchstone file with more ports or kind = "coupled", or give the aggressor a crosstalk file.'
        )
    return max(numbered, key=lambda each: min(len(_paths(study, each).through), 2 * legs_of(study)))


def _paths(study: Study, section: Numbered) -> Paths:
    if isinstance(section, TouchstoneChannel):
        from sieye.circuit.touchstone.ports import file_paths  # loaded only for a file

        return file_paths(file_named(study, section.file))
    legs = legs_of(study)
    wires = section.lanes * legs
    through = tuple((2 * wire + 1, 2 * wire + 2) for wire in range(wires))
    is_joined = np.kron(np.eye(wires), np.ones((2, 2))) > 0
    in_pairs = np.kron(np.eye(section.lanes), np.ones((legs, legs)))
    return Paths(
        "the coupled line", through, (0,) * wires, is_joined, in_pairs, (section.lanes - 1) // 2 * legs
    )


def _title(study: Study, section: Numbered) -> str:
    return section_titles(len(study.channel))[study.channel.index(section)]


def _named_lanes(study: Study, section: Numbered) -> list[_Lane]:
    return _lanes(study, section, {f"aggressor.{lane}": each for lane, each in _in_channel(study).items()})


def _lanes(study: Study, section: Numbered, aggressors: dict[str, Aggressor]) -> list[_Lane]:
    """The victim's ports and those of `aggressors`, checked, and found where they are left out."""
    paths, legs = _paths(study, section), legs_of(study)
    given = {title: (each.ports, each.ports_n) for title, each in aggressors.items()}
    if isinstance(section, TouchstoneChannel):
        given = {_title(study, section): (section.ports, section.ports_n)} | given
    else:
        given = {"the victim's": (paths.through[paths.victim], None)} | given
    named = {
        f"{title}.{key}".replace("'s.", "'s "): ports
        for title, lane in given.items()
        for key, ports in zip(("ports", "ports_n")[:legs], lane, strict=False)
        if ports is not None
    }
    _check_room(paths, len(given), legs)
    paths.check(named)
    taken, lanes = list(named.values()), []
    for title, (first, second) in given.items():
        known = [leg for leg in (first, second)[:legs] if leg is not None]
        while len(known) < legs:
            if not (free := paths.free(taken)):
                raise InputError(f"{paths.name} has no through path left for {title}.ports.")
            known.append(paths.partner(known[0], free) if known else free[0])
            taken.append(known[-1])
        lanes.append(tuple(known[::-1] if first is None and second is not None else known))
    if legs == 2:
        _check_partners(paths, dict(zip(given, lanes, strict=True)))
    return lanes


def _check_partners(paths: Paths, lanes: dict[str, _Lane]) -> None:
    """An aggressor that names the victim's second leg would push that leg on to some other pair."""
    (_, victim), *others = lanes.items()
    own = paths.closer_partner(*victim)
    for title, lane in others:
        if own is not None and {*own} & {port for leg in lane for port in leg}:
            raise InputError(
                f"{title}.ports shares ports {own[0]} and {own[1]} of {paths.name} with the victim: they are "
                "the second leg of its pair. Give the aggressor another pair."
            )


def _check_room(paths: Paths, lanes: int, legs: int) -> None:
    count = len(paths.is_joined)
    if count < 2 * lanes * legs:
        victim = "a pair" if legs == 2 else "the victim"
        wanted = (
            f"{victim} and {lanes - 1} aggressor{'s' * (lanes > 2)} need" if lanes > 1 else f"{victim} needs"
        )
        raise InputError(
            f"There are too few ports in {paths.name}: it has {count}, and {wanted} {2 * lanes * legs}."
        )


def _lanes_like_home(study: Study, paths: Paths, victim: _Lane) -> list[_Lane]:
    """In another section, an aggressor lies as far from the victim as at home, as nearly as it can."""
    home = _home(study)
    at_home, (first, *others) = _paths(study, home), _named_lanes(study, home)
    _check_room(paths, 1 + len(others), len(victim))
    taken = list(victim)
    for leg in (leg for lane in others for leg in lane):
        place = paths.number(victim[0]) + at_home.number(leg) - at_home.number(first[0])
        if not (free := paths.free(taken)):
            raise InputError(f"There are too few through paths in {paths.name} for the aggressors.")
        if len(taken) % len(victim):
            taken.append(paths.partner(taken[-1], free))
        else:
            taken.append(free[int(np.argmin([abs(paths.number(path) - place) for path in free]))])
    return [tuple(taken[len(victim) :])]
