import json

import pytest

from tests.farm import sample

QUICK = ["--plant-on", "gearbox_oil_temperature", "--size", 20, "--growth-days", 30]


@pytest.fixture
def logbook(tmp_path):
    path = tmp_path / "logbook.csv"
    path.write_text(
        "Turbine,Date,Component,Description\n"
        "WT02,2023-04-25,generator bearing,<b>Bearing</b> damaged\n"
        "WT2,2023-04-25,gearbox,Gearbox damaged\n"
    )
    return path


def test_a_farm_is_evaluated_up_to_its_own_date_and_gains_only_a_page(rotorwatch, farm, logbook):
    before = farm.alarms()
    ran = rotorwatch("evaluate", logbook, "--farm", farm.path, "--json", "--no-curves", *QUICK)
    assert ran.code == 0
    result = json.loads(ran.out)
    assert result["train_until"] == sample.UNTIL.isoformat()
    assert result["planted"]["planted"] == 3 and result["planted"]["median_size_k"] < 10
    assert result["logbook"]["warned"] == 1
    assert "entries for WT2 are left out" in ran.err
    assert farm.alarms() == before
    page = (farm.path / "evaluation.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;Bearing&lt;/b&gt; damaged" in page


def test_methods_are_compared_on_files_in_a_table_and_a_page(rotorwatch, tmp_path, logbook):
    export = sample.written(sample.rows().filter(turbine="WT02"), tmp_path / "scada.parquet")
    (tmp_path / "costs.csv").write_text(
        "component,replacement_cost,repair_cost,inspection_cost\ngenerator bearing,30000,0,0\n"
    )
    methods = ["--method", "fleet", "--method", "binary-classifier"]
    options = ["--train-until", "2023-03-02", "--costs", tmp_path / "costs.csv", *QUICK]
    ran = rotorwatch("compare", export, logbook, *methods, *options, "-o", tmp_path / "c.html")
    assert ran.code == 0
    lines = [" ".join(line.split()) for line in ran.out.splitlines()]
    assert {"Logged failures warned of 1 of 1", "Savings with no alarms -30,000"} <= set(lines)
    assert any("binary-classifier was not evaluated" in line for line in lines)
    assert "At equal rates of unexplained alarms" in lines
    assert "Precision against recall" in (tmp_path / "c.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--method", "magic"], "no method 'magic'"),
        (["-o", "notes.csv"], "Name an .html file"),
        (["--costs", "absent.csv"], "Cannot read absent.csv"),
        (["--option", "preset"], "write KEY=VALUE"),
        (["--method", "mlp", "--option", "layers=3"], "unknown setting 'layers'"),
        (["--study", "WT09"], "no turbine 'WT09' to study"),
        (["--size", "0"], "more than 0"),
        (["--train-until", "2030-01-01"], "no data after 2030-01-01"),
    ],
)
def test_a_wrong_option_gets_one_message(rotorwatch, whole, options, words):
    ran = rotorwatch("evaluate", "--farm", whole.path, *options)
    assert ran.code == 2
    assert words in ran.err


def test_a_logbook_alone_is_not_enough(rotorwatch, logbook):
    ran = rotorwatch("evaluate", logbook)
    assert ran.code == 2
    assert "no SCADA data to evaluate on" in ran.err
