import os
import re
import socket
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sieye import InputError, SieyeError, load_study
from sieye.cache import clear_cache
from sieye.study.bundle import make_bundle
from sieye.study.examples import example_names
from sieye.study.files import SourceFile
from sieye.study.links import MissingFilesError, make_link, read_link, to_query
from sieye.study.loading import read_upload
from sieye.study.store import store_file, stored_content

PAPER = load_study("paper")
LINK = make_link(PAPER, page="sweep", view={"ber": 1e-12})


@pytest.fixture
def new_store(tmp_path, monkeypatch):
    def switch(name):
        monkeypatch.setenv("SIEYE_DATA_DIR", str(tmp_path / name))
        return tmp_path / name

    return switch


@pytest.fixture
def with_netlist(write, circuit_study):
    write("link.cir", "* a link of my own\n")
    return load_study(circuit_study("link.cir"))


@given(data=st.data(), view=st.dictionaries(st.text(max_size=5), st.text(max_size=9), max_size=2))
def test_a_link_holds_the_study_the_page_and_the_view_exactly(data, view, any_study):
    study = data.draw(any_study)
    address = make_link(study, server="https://lab.example/sieye/", page="orders", view=view)
    link = read_link(address)
    assert (link.study, link.page, link.view) == (study, "orders", view)
    assert link.study.to_toml() == study.to_toml()
    assert re.fullmatch(r"[\w%&=?:/.,~-]+", address, re.ASCII)


def test_plain_values_are_readable_and_defaults_are_written_out():
    query = to_query(PAPER)
    assert (query["load.resistance"], query["signal.bit_period"], query["load.capacitance"]) == (
        "200",
        "20ns",
        "40pF",
    )
    assert (query["estimate.tolerance"], query["load.voltage"]) == ("0.01", "0")
    assert load_study(LINK.replace("load.resistance=200", "load.resistance=4.7k")).load.resistance == 4700


@pytest.mark.parametrize(
    "mailed",
    [
        f" <{LINK}>\n",
        f"{LINK}.",
        f"{LINK}&utm_source=chat#top",
        LINK.replace("&", "&amp;"),
        "\r\n  ".join(re.findall(".{1,72}", LINK)),
        LINK.removeprefix("http://"),
    ],
    ids=["brackets", "full stop", "tracking", "escaped", "wrapped", "no scheme"],
)
def test_a_link_survives_the_mail(mailed):
    assert load_study(mailed) == PAPER
    assert read_link(mailed).page == "sweep"


def test_a_link_cut_short_anywhere_is_refused():
    for length in range(len("http://1"), len(LINK)):
        with pytest.raises(InputError, match=r"cut short|not a version"):
            load_study(LINK[:length])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("load.resistance=200", "load.resistance=-5", "load.resistance = -5"),
        ("load.resistance=200", "load.resistance=", "load.resistance"),
        ("load.resistance=200", "load.resistence=200", "load.resistence is not a known key"),
        ("load.resistance=200", "load.resistance=200&load.resistance=50", "load.resistance twice"),
        ("load.resistance=200", "load.resistance=200&LOAD.resistance=50", "load.resistance twice"),
        ("budget=25000", "budget=1e12", "estimate.budget"),
        ("name=CMOS", "name=%FF", "damaged"),
        ("v=1", "v=2", "format version 2"),
        ("v=1", "file.a.cir=../../x&v=1", "must be a SHA-256 hash"),
        ("v=1", f"view.x={'x' * 10**6}&v=1", "over the limit"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_value_in_a_link_is_named(old, new, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_link(LINK.replace(old, new))


@given(st.integers(0, len(LINK)), st.integers(0, 30), st.text("&=.%12 kindfile.pins", max_size=8))
def test_a_damaged_link_gives_a_study_that_links_again_or_an_input_error(start, length, inserted):
    with suppress(InputError):
        study = read_link(LINK[:start] + inserted + LINK[start + length :]).study
        assert read_link(make_link(study)).study == study


def test_a_link_cannot_name_a_file_on_the_server(with_netlist, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    without_hash = re.sub(r"&file\.[^&]*", "", make_link(with_netlist))
    with pytest.raises(InputError, match="was not found"):
        read_link(without_hash)
    for path in (tmp_path / "link.cir", f"../{tmp_path.name}/link.cir", "~/link.cir", r"C:\link.cir"):
        with pytest.raises(InputError, match="cannot name a path"):
            read_link(without_hash.replace("=link.cir", f"={path}"))
    assert load_study(make_link(with_netlist)).folder is None


@pytest.mark.parametrize("card", [".include {}", '.lib "{}"', ".lib {} typ"])
def test_no_include_in_a_link_bundle_or_upload_reaches_the_disk(card, write, circuit_study, monkeypatch):
    other = write("other.lib", ".lib typ\n.param mine=1\n.endl\n")
    monkeypatch.chdir(other.parent)
    monkeypatch.setenv("HOME", str(other.parent))
    for name in (other, other.name, f"../{other.parent.name}/other.lib", "~/other.lib"):
        netlist, path = write("link.cir", f"* link\n{card.format(name)}\n"), circuit_study("link.cir")
        assert len(load_study(path).files) == 2, "a local study does reach it"
        upload = read_upload("s.toml", path.read_bytes(), {"link.cir": netlist.read_bytes()})
        for study in (upload, load_study(make_link(upload)), load_study(write("b.zip", make_bundle(upload)))):
            changed = study.with_values({"signal.high": 2})
            assert [file.name for file in (*study.files, *changed.files)] == ["link.cir"] * 2


def test_a_link_is_never_fetched():
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.setblocking(False)
        assert load_study(make_link(PAPER, server=f"http://127.0.0.1:{server.getsockname()[1]}")) == PAPER
        with pytest.raises(BlockingIOError):
            server.accept()


def test_a_server_without_the_file_names_it_and_opens_once_it_has_it(with_netlist, new_store, empty_cache):
    address = make_link(with_netlist)
    new_store("another server")
    with pytest.raises(MissingFilesError, match=r"link\.cir") as missing:
        read_link(address)
    assert missing.value.hashes == {"link.cir": with_netlist.files[0].sha256}
    store_file(SourceFile("any name", with_netlist.files[0].content))
    clear_cache()
    assert read_link(address).study == with_netlist


@pytest.mark.parametrize("name", example_names())
def test_a_link_to_an_example_needs_no_store(name, new_store):
    new_store("a file, so nothing can be stored").touch()
    assert load_study(make_link(load_study(name))) == load_study(name)


def test_a_damaged_file_is_never_used_and_is_mended_by_storing_it(with_netlist, new_store):
    folder, address = new_store("store"), make_link(with_netlist)
    next(folder.rglob(with_netlist.files[0].sha256)).write_bytes(b"* a link of my owl\n")
    with pytest.raises(MissingFilesError):
        read_link(address)
    assert read_link(make_link(with_netlist)).study == with_netlist


def test_a_full_disk_is_named_and_loses_nothing(new_store, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    folder, kept, refused = new_store("store"), SourceFile("a.cir", b"1"), SourceFile("b.cir", b"2")
    store_file(kept)
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(SieyeError, match=r"b\.cir could not be stored.*No space left"):
        store_file(refused)
    assert (stored_content(kept.sha256), stored_content(refused.sha256)) == (b"1", None)
    assert [path.name for path in folder.rglob("*") if path.is_file()] == [kept.sha256]


def test_what_a_killed_writer_left_is_removed_in_time(new_store, write):
    new_store("store")
    old, fresh = write("store/files/drafts/old", "half"), write("store/files/drafts/fresh", "half")
    os.utime(old, (0, 0))
    store_file(SourceFile("a.cir", b"1"))
    assert (old.exists(), fresh.exists()) == (False, True)
