import io
import struct
import zipfile
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sieye import InputError, load_study
from sieye.circuit.link import build_link
from sieye.study.bundle import MANIFEST, make_bundle, read_bundle
from sieye.study.files import MAX_FILE_BYTES, MAX_FILES
from sieye.study.links import make_link

PAPER = load_study("paper")
TOML = PAPER.to_toml()


def zipped(members, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def declaring(size, content):
    """The archive, with its first member said to unpack to `size` bytes."""
    at = content.index(b"PK\x01\x02") + 24
    return content[:at] + struct.pack("<I", size) + content[at + 4 :]


@given(data=st.data())
def test_a_bundle_holds_the_study_exactly(data, any_study):
    study = data.draw(any_study)
    again = read_bundle(make_bundle(study))
    assert (again, again.folder, make_bundle(again)) == (study, None, make_bundle(study))


LAYOUTS = {
    "beside": ("link.cir", ["a.lib", "sub/b.lib"]),
    "upward": ("../net/link.cir", ["../models/a.lib", "b.lib"]),
    "absolute": ("{root}/work/net/link.cir", ["{root}/vendor/a.lib", "sub/b.lib"]),
    "one name in two folders": ("link.cir", ["{root}/pdk/n/m.lib", "{root}/pdk/p/m.lib"]),
    "one name beside and above": ("link.cir", ["m.lib", "../m.lib"]),
    "one name beside and below": ("{root}/work/net/link.cir", ["m.lib", "sub/m.lib"]),
    "one name here and far": ("../net/link.cir", ["m.lib", "{root}/vendor/m.lib"]),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_files_anywhere_travel_without_their_folders(layout, tmp_path, write, circuit_study):
    root, (netlist, includes) = tmp_path / "private", LAYOUTS[layout]
    netlist, includes = netlist.format(root=root), [name.format(root=root) for name in includes]
    study_file = circuit_study(netlist, at="private/work/study/study.toml")
    path = write(
        study_file.parent / netlist,
        "* link\n"
        + "".join(f'.include "{name}"\n' for name in includes)
        + ".subckt link a y\nX0 a y part0\nX1 y 0 part1\n.ends\n",
    )
    for number, name in enumerate(includes):
        write(path.parent / name, f".subckt part{number} a b\nR1 a b {50 + number}\n.ends\n")
    study = load_study(study_file).with_values({"circuit.subckt": "link"})
    address, bundle = make_link(study), write("elsewhere/b.zip", make_bundle(study))
    with zipfile.ZipFile(bundle) as archive:
        disclosed = " ".join([address, *archive.namelist(), archive.read("study.toml").decode()])
    assert "private" not in disclosed and ".." not in disclosed
    cards = [card.text for card in build_link(study).cards]
    root.rename(tmp_path / "gone")
    for opened in (load_study(address), load_study(bundle)):
        assert opened.digest == study.digest
        assert [card.text for card in build_link(opened).cards] == cards
        assert make_link(opened) == address


def test_an_unpacked_bundle_is_a_study_folder(tmp_path, write, circuit_study):
    write("net/link.cir", "* link\n.include models/a.lib\n"), write("net/models/a.lib", "* a\n")
    study = load_study(circuit_study("../net/link.cir", at="study/study.toml"))
    with zipfile.ZipFile(io.BytesIO(make_bundle(study))) as archive:
        archive.extractall(tmp_path / "unpacked")
    assert load_study(tmp_path / "unpacked").digest == study.digest


def test_a_folder_zipped_by_hand_opens(circuit_study):
    study = circuit_study("net/link.cir").read_bytes()
    members = {
        "b/": "",
        "b/s.TOML": study,
        "__MACOSX/b/._s.TOML": "x",
        "b\\net\\link.cir": "* mine",
        "link.cir": "*",
    }
    assert read_bundle(zipped(members)).files[0].content == b"* mine"


def test_names_in_a_bundle_never_touch_the_disk(tmp_path, write, circuit_study, monkeypatch):
    secret, target = write("secret.cir", "* private"), tmp_path / "written"
    monkeypatch.chdir(tmp_path)
    assert (
        read_bundle(zipped({"s.toml": TOML, str(target): "x", f"../{tmp_path.name}/written": "x"})) == PAPER
    )
    assert not target.exists()
    with pytest.raises(InputError, match="was not found"):
        read_bundle(zipped({"s.toml": circuit_study(secret).read_bytes()}))


REFUSED = {
    "holds 0": lambda: zipped({}),
    "holds 2": lambda: zipped({"a.toml": TOML, "b.toml": TOML}),
    "twice": lambda: zipped({"a.toml": TOML, "./a.toml": TOML}),
    "format version 2": lambda: zipped({MANIFEST: '{"version": 2}'}),
    "cannot be read": lambda: zipped({MANIFEST: "[]"}),
    "lacks its study file": lambda: zipped({MANIFEST: '{"version": 1, "study": "study.toml"}'}),
    "incomplete": lambda: make_bundle(PAPER)[:-30],
    "unusual compression": lambda: zipped({"a.toml": TOML}, zipfile.ZIP_BZIP2),
    "too many files": lambda: zipped(dict.fromkeys(map(str, range(MAX_FILES + 3)), "")),
    "the limit is 64 MB": lambda: declaring(MAX_FILE_BYTES + 1, zipped({"a": "x"})),
    "damaged": lambda: declaring(10, zipped({"a": "x" * 10**6})),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_bad_bundle_names_the_cause(cause):
    with pytest.raises(InputError, match=cause):
        read_bundle(REFUSED[cause]())


@given(st.integers(0, len(make_bundle(PAPER)) - 1), st.integers(0, 255))
def test_a_damaged_bundle_gives_the_same_study_or_an_input_error(place, byte):
    content = bytearray(make_bundle(PAPER))
    content[place] = byte
    with suppress(InputError):
        assert read_bundle(bytes(content)) == PAPER
