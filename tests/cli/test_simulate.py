import pytest

from rotorwatch import Farm


def test_the_demo_names_the_faulty_components_and_their_causes(rotorwatch, tmp_path):
    ran = rotorwatch("demo", tmp_path)
    assert ran.code == 0
    assert "This data is simulated" in ran.out
    farm = Farm.open(tmp_path)
    visits = [alarm for alarm in farm.alarms() if alarm.asks_for_visit]
    standing = {
        (a.turbine, a.component, farm.diagnose(a.id).cause) for a in visits if not a.cleared
    }
    assert standing == {
        ("WT02", "gearbox", "friction"),
        ("WT05", "generator", "cooling"),
        ("WT06", "rotor", "yaw_misalignment"),
    }
    assert ("WT03", "generator_bearing") in {(a.turbine, a.component) for a in visits if a.cleared}
    sound = [alarm for alarm in visits if alarm.turbine in ("WT01", "WT04", "WT07", "WT08")]
    assert not [alarm for alarm in sound if alarm.severity in ("high", "critical")]
    assert "Simulated data" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_demo_keeps_out_of_a_real_farm(rotorwatch, tmp_path):
    (tmp_path / "rotorwatch.toml").write_text("seed = 1")
    ran = rotorwatch("demo", tmp_path)
    assert ran.code == 2
    assert "not the demo's" in ran.err
    assert [path.name for path in tmp_path.iterdir()] == ["rotorwatch.toml"]


def test_a_simulation_replaces_an_earlier_one_and_lists_its_faults(rotorwatch, tmp_path):
    assert rotorwatch("simulate", tmp_path, "--turbines", 3, "--days", 2).code == 0
    fault = "WT01,yaw_error,2023-01-02,2023-01-03"
    assert (
        rotorwatch("simulate", tmp_path, "--turbines", 1, "--days", 5, "--fault", fault).code == 0
    )
    assert [path.name for path in (tmp_path / "exports").iterdir()] == ["WT01.csv"]
    assert "WT01 yaw misalignment of 20°" in (tmp_path / "README.txt").read_text(encoding="utf-8")
    assert "WT01,2023-01-03T00:00:00+00:00" in (tmp_path / "logbook.csv").read_text()


def test_a_simulation_never_overwrites_real_files(rotorwatch, tmp_path):
    (tmp_path / "logbook.csv").write_text("real")
    ran = rotorwatch("simulate", tmp_path, "--days", 2)
    assert ran.code == 2
    assert "not from a simulation" in ran.err
    assert (tmp_path / "logbook.csv").read_text() == "real"


@pytest.mark.parametrize(
    ("option", "words"),
    [
        (["--fault", "WT01"], "Write it like"),
        (["--climate", "mars"], "temperate, cold, hot"),
        (["--start", "soon"], "not a date"),
        (["--start", "9999-12-01"], "between the years"),
    ],
)
def test_a_wrong_option_writes_nothing(rotorwatch, option, words, tmp_path):
    ran = rotorwatch("simulate", tmp_path / "new", *option)
    assert ran.code == 2
    assert words in ran.err
    assert not (tmp_path / "new").exists()
