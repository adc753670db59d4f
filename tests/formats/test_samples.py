"""What the first release wrote still opens, and results keep their fields.

The samples are never changed or made again. A new version of a format adds a folder beside v1.
"""

import csv
import json
import shutil
from pathlib import Path

import pytest

from sieye import load_study
from sieye.cache import load_arrays
from sieye.cli.main import main
from sieye.study.links import read_link

V1 = Path(__file__).parent / "v1"
VALUES = json.loads((V1 / "values.json").read_text())
COMMANDS = {
    "eye": "--ber 1e-9 --ber 0",
    "sweep": "--vary parameters.rload=150 --ber 1e-9",
    "orders": "",
    "sampling": "--pattern 010",
    "compare": "--method der --bits 1000",
}


def fields_of(data, path=""):
    """Every path into the data, with the kind of value that is there."""
    if isinstance(data, dict):
        return {field for key, value in data.items() for field in fields_of(value, f"{path}.{key}")} | {path}
    if isinstance(data, list):
        return {
            field for item in data if isinstance(item, dict) for field in fields_of(item, f"{path}[]")
        } | {path}
    kind = "number" if type(data) in (int, float) else type(data).__name__
    return {path} if data is None else {path, f"{path}: {kind}"}


def columns_of(path):
    with path.open(encoding="utf-8-sig", newline="") as stream:
        return set(next(csv.reader(stream)))


@pytest.mark.parametrize("form", ["toml", "zip", "link"])
@pytest.mark.parametrize("name", VALUES)
def test_a_study_file_a_bundle_and_a_link_with_its_store_open(name, form, monkeypatch):
    monkeypatch.setenv("SIEYE_DATA_DIR", str(V1 / "data"))
    path = V1 / f"{name}.{form}"
    study = load_study(path.read_text() if form == "link" else path)
    assert {key: study.values()[key] for key in VALUES[name]} == VALUES[name]
    assert study.digest == load_study(V1 / f"{name}.toml").digest


def test_a_link_keeps_its_page_and_view():
    link = read_link((V1 / "parts.link").read_text())
    assert (link.page, link.view) == ("sweep", {"ber": "1e-9"})


def test_the_cache_opens(empty_cache):
    shutil.copytree(V1 / "responses-cache", empty_cache)
    assert load_arrays("sample")["volts"].tolist() == [0, 0.5, 1]


@pytest.mark.parametrize("command", COMMANDS)
def test_json_keeps_its_fields(command, capsys):
    assert main([command, str(V1 / "circuit.zip"), *COMMANDS[command].split(), "--json"]) == 0
    now, then = json.loads(capsys.readouterr().out), json.loads((V1 / f"{command}.json").read_text())
    assert fields_of(then) - fields_of(now) == set()
    assert now["version"] == then["version"]


def test_a_bundle_keeps_its_eye_and_the_csv_its_columns(tmp_path, capsys):
    table = tmp_path / "eye.csv"
    assert (
        main(["eye", str(V1 / "circuit.zip"), *COMMANDS["eye"].split(), "--json", "--csv", str(table)]) == 0
    )
    now, then = json.loads(capsys.readouterr().out), json.loads((V1 / "eye.json").read_text())
    for new, old in zip(now["eyes"], then["eyes"], strict=True):
        assert new["height"] == pytest.approx(old["height"], rel=0.01)
        assert new["width"] == pytest.approx(old["width"], abs=0.01)
    assert columns_of(V1 / "eye.csv") <= columns_of(table)
