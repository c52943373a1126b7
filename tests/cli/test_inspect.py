import json

import pytest

from rotorwatch.cli import main
from tests.readers.files import series, write

EXPORT = series("Leistung [MW],GbxOilTmp,Counter7", ["1.5,50,1", "1.6,205,2"])


def inspect(capsys, *arguments):
    with pytest.raises(SystemExit) as ended:
        main(["inspect", *map(str, arguments)])
    return ended.value.code, *capsys.readouterr()


def test_json_has_the_promised_keys(tmp_path, capsys):
    code, out, _ = inspect(capsys, write(tmp_path, EXPORT), "--json", "--timezone", "+01:00")
    report = json.loads(out)
    assert (code, report["kind"], report["rows"], report["turbines"]) == (0, "scada", 2, ["T01"])
    assert (report["start"], report["end"]) == ("2023-06-14T23:00:00Z", "2023-06-14T23:10:00Z")
    assert report["columns"] == {
        "time": "time",
        "Leistung [MW]": "power",
        "GbxOilTmp": "gearbox_oil_temperature",
        "Counter7": None,
    }
    assert any("205" in warning for warning in report["warnings"])


def test_the_text_shows_guesses_and_nothing_is_written(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    _, out, _ = inspect(capsys, write(tmp_path, EXPORT))
    assert "guess: converted from MW" in out
    assert [path.name for path in tmp_path.iterdir()] == ["T01.csv"]


def test_a_bad_file_among_good_ones_is_named_and_the_exit_code_says_so(tmp_path, capsys):
    write(tmp_path, EXPORT)
    write(tmp_path, "", "T02.csv")
    code, out, err = inspect(capsys, tmp_path)
    assert (code, "T01.csv: SCADA data" in out, "T02.csv: the file is empty" in err) == (
        2,
        True,
        True,
    )


def test_a_map_given_to_an_import_is_remembered(tmp_path, capsys):
    path, farm = write(tmp_path, EXPORT), tmp_path / "farm"
    with pytest.raises(SystemExit):
        main(["import", str(path), "--farm", str(farm), "--map", "Counter7=wind_speed"])
    capsys.readouterr()
    _, out, _ = inspect(capsys, path, "--json", "--farm", farm)
    assert json.loads(out)["columns"]["Counter7"] == "wind_speed"
