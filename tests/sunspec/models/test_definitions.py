"""The definitions are the same with the pysunspec2 that another integration pins."""

from importlib.resources import files
import json
from pathlib import Path

from packaging.requirements import Requirement

from custom_components.sunspec_hub.sunspec.models import definitions

# By model, and point or group: what pysunspec2 1.1.5 has instead. None is no such key.
IN_1_1_5 = {
    (122, "ECPConn"): {"symbols": [{"value": 0, "name": "CONNECTED"}]},
    (122, "WAval"): {"units": "var"},
    (160, "IDStr"): {"label": "Input ID Sting"},
    (803, "ModTmpAvg"): {"units": None, "sf": None},
    (803, "ModTmpMax"): {"units": None},
    (803, "string"): {"count": 0},
    (804, "lithium_ion_string_module"): {"count": 0},
    (804, "ModCellVMinCell"): {"units": "V", "sf": "CellV_SF"},
}


def test_the_requirement_leaves_that_pin_in_place():
    manifest = Path(definitions.__file__).parents[2] / "manifest.json"
    (ours,) = map(Requirement, json.loads(manifest.read_text())["requirements"])
    assert "1.1.5" in ours.specifier


def test_the_mistakes_of_that_release_are_mended(tmp_path, monkeypatch):
    def age(model_id, item):
        item.update(IN_1_1_5.get((model_id, item["name"]), {}))
        for inner in (*item.get("points", ()), *item.get("groups", ())):
            age(model_id, inner)

    expected = {model_id: definitions.definition(model_id) for model_id, _ in IN_1_1_5}
    (tmp_path / "models/json").mkdir(parents=True)
    for model_id in expected:
        name = f"models/json/model_{model_id}.json"
        data = json.loads((files("sunspec2") / name).read_text())
        age(model_id, data["group"])
        (tmp_path / name).write_text(json.dumps(data))
    monkeypatch.setattr(definitions, "files", lambda _: tmp_path)
    monkeypatch.setattr(definitions, "_LOADED", {})
    assert {model: definitions.definition(model) for model in expected} == expected
