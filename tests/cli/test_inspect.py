import json

from tests.readers.files import series, write

EXPORT = series("Leistung [MW],GbxOilTmp,Counter7", ["1.5,50,1", "1.6,205,2"])


def test_json_has_the_promised_keys(rotorwatch, tmp_path):
    ran = rotorwatch("inspect", write(tmp_path, EXPORT), "--json", "--timezone", "+01:00")
    report = json.loads(ran.out)
    assert ran.code == 0
    assert (report["kind"], report["rows"], report["turbines"]) == ("scada", 2, ["T01"])
    assert (report["start"], report["end"]) == ("2023-06-14T23:00:00Z", "2023-06-14T23:10:00Z")
    assert report["columns"] == {
        "time": "time",
        "Leistung [MW]": "power",
        "GbxOilTmp": "gearbox_oil_temperature",
        "Counter7": None,
    }
    assert any("205" in warning for warning in report["warnings"])


def test_the_text_shows_guesses_and_nothing_is_written(rotorwatch, tmp_path):
    ran = rotorwatch("inspect", write(tmp_path, EXPORT))
    assert "guess: converted from MW" in ran.out
    assert [path.name for path in tmp_path.iterdir()] == ["T01.csv"]


def test_a_bad_file_among_good_ones_is_named_and_the_exit_code_says_so(rotorwatch, tmp_path):
    write(tmp_path, EXPORT)
    write(tmp_path, "", "T02.csv")
    ran = rotorwatch("inspect", tmp_path)
    assert (ran.code, "T01.csv: SCADA data" in ran.out) == (2, True)
    assert "T02.csv: the file is empty" in ran.err


def test_a_map_given_to_an_import_is_remembered(rotorwatch, tmp_path):
    path, farm = write(tmp_path, EXPORT), tmp_path / "farm"
    rotorwatch("import", path, "--farm", farm, "--map", "Counter7=wind_speed")
    ran = rotorwatch("inspect", path, "--json", "--farm", farm)
    assert json.loads(ran.out)["columns"]["Counter7"] == "wind_speed"
