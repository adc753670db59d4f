"""A study file as people really save and type it gives the same study as a clean one."""

import codecs
import re
import unicodedata
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sieye import InputError, load_study
from sieye.study.files import MAX_FILE_BYTES
from sieye.study.loading import read_upload

CLEAN = """\
name = "Carte d’essai, 50 µm"

[signal]
bit_period = "20 ns"
low = 0
high = 3.3
edge_time = "0.002 µs"

[jitter]
rj_sigma = "0.4 ns"

[driver]
kind = "source"
resistance = 35.5
"""
SAVED = {
    "byte-order mark": codecs.BOM_UTF8 + CLEAN.encode(),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16, big end first, no mark": CLEAN.encode("utf-16-be"),
    "UTF-16 with CRLF and no mark": CLEAN.replace("\n", "\r\n").encode("utf-16-le"),
    "Windows code page": CLEAN.encode("cp1252"),
    "two editors": codecs.BOM_UTF8 + CLEAN.encode() + b"# 50 \xb5m\n",
    "CRLF and Ctrl-Z": CLEAN.replace("\n", "\r\n").encode() + b"\x1a",
    "copied from a page": f"```toml\n{CLEAN}```\n".encode(),
    "comments in another code page": CLEAN.encode("cp1252") + "# нагрузка\n".encode("cp1251"),
    "ruled comments": CLEAN.replace("[jitter]", f"# {'.' * 400}\n[jitter]  # {'.' * 40}").encode(),
    "CR": CLEAN.replace("\n", "\r").encode(),
    "decimal commas": CLEAN.replace(".", ",").encode(),
    "no quotes": CLEAN.replace('"', "").encode(),
    "curly quotes": re.sub(r'"([^"’\n]*)"\n', "“\\1”\n", CLEAN).encode(),
    "odd spacing": CLEAN.replace(" = ", "\t=\xa0 ").replace("\n", "  \n  ").encode(),
    "letter case": re.sub(r"(?m)^\[?\w+|source| ns", lambda word: word[0].upper(), CLEAN).encode(),
    "bit rate": CLEAN.replace('bit_period = "20 ns"', "bit_rate = 50 Mb/s  # as on the data sheet").encode(),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_file_gives_the_same_study_however_it_was_saved(form, write):
    assert load_study(write("odd.toml", SAVED[form])) == load_study(write("clean.toml", CLEAN))


@pytest.mark.parametrize(
    "typed",
    [
        "new tests/modèle.cir",
        r"new tests\modèle.cir",
        r".\\new tests\\mod\u00e8le.cir",
        r"NEW TESTS\Modèle.CIR",
        r"C:\users\rené\new tests\modèle.cir",
        unicodedata.normalize("NFD", "new tests/modèle.cir"),
        "../Mes études/new tests/modèle.cir",
        "~/Mes études/new tests/modèle.cir",
    ],
)
def test_a_path_finds_its_file_however_it_was_typed(typed, write, circuit_study, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    write("Mes études/new tests/modèle.cir", "* the link\n")
    study = load_study(circuit_study(typed, at="Mes études/study.toml"))
    assert [file.content for file in study.files] == [b"* the link\n"]


def test_a_study_is_found_by_its_folder_or_a_pasted_path(write, tmp_path, monkeypatch):
    expected = load_study(write("my board/study.toml", CLEAN))
    (tmp_path / "paper").mkdir()
    monkeypatch.chdir(tmp_path)
    assert load_study("my board") == load_study('"my board\\Study.toml" ') == expected
    assert load_study("Paper").driver.kind == "inverter"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "odd.toml is empty"),
        (CLEAN.replace("[jitter]", "[jitter").encode(), "odd.toml is not a valid study file .* line 9"),
        (CLEAN.replace("35.5", "1,500").encode(), "driver.resistance .* ambiguous"),
        (CLEAN.replace("low = 0", "low = 0\nLow = 1").encode(), "low twice"),
        (CLEAN.replace("low = 0", "low = 0\nbit_rate = 1e6").encode(), "not both"),
        ('\nname = "Нагрузка"'.encode("cp1251"), "line 2: its code page .* UTF-8"),
        ('name = "负载"'.encode("gbk"), "line 1: its code page"),
        ('name = "ボード"'.encode("cp932"), "line 1: its code page"),
        (b"\x89PNG\r\n\x1a\n\0\0", "not a valid study file"),
        (b"a = " + b"[" * 10**5, "not a valid study file"),
        (b"a." * 10**5 + b"a = 1", "line 1 has too many dots"),
        (b"\n[" + b"a." * 100, "line 2 has too many dots"),
        (b"#" * 2**20, "over 256 kB"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_cannot_be_read_names_the_cause(content, message, write):
    with pytest.raises(InputError, match=message):
        load_study(write("odd.toml", content))


@pytest.mark.parametrize("source", ["", "nowhere.toml", "x" * 5000, "a\0b", "~nobody-at-all/x"], ids=range(5))
def test_a_missing_study_lists_the_examples(source):
    with pytest.raises(InputError, match=r"neither a study file nor an example .*paper"):
        load_study(source)


def test_a_missing_or_oversize_file_is_named(write, circuit_study):
    with pytest.raises(InputError, match=r"circuit\.netlist: the file big\.cir was not found"):
        load_study(circuit_study("big.cir"))
    with write("big.cir", "").open("wb") as stream:
        stream.truncate(2 * MAX_FILE_BYTES)
    with pytest.raises(InputError, match=r"big\.cir has 128\.0 MB; the limit is 64 MB"):
        load_study(circuit_study("big.cir"))


def test_an_upload_finds_files_by_name_but_never_in_the_wrong_folder(circuit_study):
    study = circuit_study("fast/link.cir").read_bytes()
    assert read_upload("s.toml", study, {"LINK.cir": b"* 1"}).files[0].content == b"* 1"
    with pytest.raises(InputError, match="was not found"):
        read_upload("s.toml", study, {"slow/link.cir": b"* 1"})
    with pytest.raises(InputError, match="could be any of"):
        read_upload("s.toml", study, {"a/fast/link.cir": b"* 1", "b/fast/link.cir": b"* 2"})


@given(
    st.integers(0, len(CLEAN)),
    st.integers(0, 9),
    st.binary(max_size=4) | st.text('[]"=.,\n\\').map(str.encode),
)
def test_a_damaged_file_gives_a_study_that_can_be_saved_or_an_input_error(start, length, inserted):
    content = CLEAN.encode()[:start] + inserted + CLEAN.encode()[start + length :]
    with suppress(InputError):
        study = read_upload("s.toml", content)
        assert study.to_toml().startswith("version = 1")
