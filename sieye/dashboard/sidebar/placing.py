"""Putting a file, or another kind of part, into the visitor's link. These are the sidebar's callbacks."""

from sieye.circuit.spice.catalog import list_subcircuits
from sieye.dashboard.sidebar import building, lanes
from sieye.dashboard.state.session import change_study, visit
from sieye.dashboard.state.settings import as_opened
from sieye.dashboard.state.uploads import known_files
from sieye.errors import InputError
from sieye.study.bundle import is_bundle
from sieye.study.files import SourceFile
from sieye.study.loading import read_upload
from sieye.study.parts import SpiceDriver

_PAIR = (
    "{} looks like a pair, with one leg from port {} to {} and the other from {} to {}, so the link is now "
    "differential. If these are two lanes, switch off Differential pair under Signal, and add the second "
    "under Crosstalk."
)
_CROSSTALK = "crosstalk, and no through path. Each such file is now an aggressor, under Crosstalk."


def place(part: str, changes: building.Changes) -> None:
    """Make the changes to a part, which then no longer waits for a file."""
    change_study(changes)
    if visit().refusal is None:
        visit().awaited.pop(part, None)


def place_ibis_driver(files: list[SourceFile]) -> None:
    place("driver", building.ibis_driver(visit().study, files[0]))


def place_ibis_receiver(title: str, files: list[SourceFile]) -> None:
    place(f"{title}.receiver", building.ibis_receiver(visit().study, files[0], title))


def place_ibis_section(number: int, files: list[SourceFile]) -> None:
    place(f"channel.{number}", {f"channel.{number}": building.ibis_section(files[0])})


def place_touchstone(number: int, files: list[SourceFile]) -> None:
    """The first channel takes the place of section `number`, and the others follow it.

    A pair makes the link differential, and files of crosstalk become aggressors.
    """
    from sieye.circuit.touchstone.ports import pair_ports  # loaded only for a file

    study, crosstalk = visit().study, [file for file in files if lanes.is_aggressor(file)]
    channels, changes, found = [file for file in files if file not in crosstalk], building.Changes(), []
    if channels:
        sections = study.to_dict().get("channel", [])
        sections = sections if isinstance(sections, list) else [sections]
        sections[number - 1 : number] = [building.touchstone_section(file) for file in channels]
        changes["channel"] = sections
    # Somebody who has aggressors in the channel has said that its paths are lanes.
    may_pair = not study.signal.differential and all(each.file for each in study.aggressor)
    for file in channels if may_pair else ():
        if (legs := pair_ports(file)) is not None:
            changes["signal.differential"] = True
            found.append(_PAIR.format(file.name, *legs[0], *legs[1]))
            break
    if crosstalk:
        changes |= _as_aggressors(crosstalk)
        found.append(f"{', '.join(file.name for file in crosstalk)}: {_CROSSTALK}")
    place(f"channel.{number}", changes)
    if visit().refusal is None:
        visit().notice = " ".join(filter(None, (*found, visit().notice))) or None


def place_crosstalk(files: list[SourceFile]) -> None:
    if others := [file.name for file in files if building.format_of(file) != "touchstone"]:
        raise InputError(f"{others[0]} is not a Touchstone file.")
    change_study(_as_aggressors(files))


def _as_aggressors(files: list[SourceFile]) -> building.Changes:
    """A new version of a file that is in use adds none."""
    study = visit().study
    new = [file.name for file in files if all(each.file != file.name for each in study.aggressor)]
    return lanes.with_aggressors(study, [{"file": name} for name in new])


def place_spice(title: str, uploaded: list[SourceFile]) -> None:
    """Use the netlist among `uploaded` as the "driver" or the whole "circuit". The rest are its includes."""
    study, files, in_use = visit().study, known_files(), None
    if title == "circuit" and study.circuit:
        in_use = study.circuit.netlist
    elif title == "driver" and isinstance(study.driver, SpiceDriver):
        in_use = study.driver.file
    netlists = building.main_netlists(uploaded, files, in_use)
    if in_use and (not netlists or any(file.name == in_use for file in netlists)):
        # A missing include, or a new version: the choices of subcircuit and pins stand.
        return place("driver", {})
    refusal = None
    for file in netlists or uploaded:
        try:
            list_subcircuits(file, tuple(files))
        except InputError as error:
            refusal = refusal or error
        else:
            return place("driver", building.spice_part(study, title, file, files))
    raise refusal or InputError("No file was given.")


def place_anything(files: list[SourceFile]) -> None:
    """Open a study or a bundle. Without one, each model file goes where it most likely belongs."""
    guest = visit()
    studies = [file for file in files if file.name.lower().endswith(".toml") or is_bundle(file.content)]
    for file in studies:
        del guest.uploads[file.name]
    if len(studies) > 1:
        raise InputError(f"Open one study at a time, not {studies[0].name} and {studies[1].name}.")
    if studies:
        beside = {name: file.content for name, file in guest.uploads.items()}
        try:
            guest.adopt(as_opened(read_upload(studies[0].name, studies[0].content, beside)))
        except InputError as error:
            hint = " Upload the study together with its files." if "not found" in str(error) else ""
            raise InputError(f"{error}{hint}") from None
        return
    spice, ibis, touchstone = (
        [file for file in files if building.format_of(file) == kind]
        for kind in ("spice", "ibis", "touchstone")
    )
    if len(ibis) > 1 or (spice and ibis):
        raise InputError("These files could go in several places. Choose among them under Driver and Load.")
    guest.refusal = None
    if spice:
        is_driver = bool(touchstone) or isinstance(guest.study.driver, SpiceDriver)
        place_spice("driver" if is_driver else "circuit", spice)
    if ibis:
        place_ibis_driver(ibis)
    if touchstone and guest.refusal is None:
        if guest.study.circuit:
            raise InputError(
                "This link is one SPICE subcircuit. Choose a driver first, and then add the channel."
            )
        earlier = guest.notice if spice or ibis else None
        place_touchstone(1, touchstone)
        guest.notice = " ".join(filter(None, (earlier, guest.notice))) or None
