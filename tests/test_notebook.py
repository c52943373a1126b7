import pytest

import rotorwatch


@pytest.fixture(scope="module")
def scores():
    fault = rotorwatch.Fault("WT01", "generator_bearing", "2023-03-10")
    scada = rotorwatch.simulate(turbines=1, days=90, faults=[fault]).scada
    return rotorwatch.Detector(units=40).fit(scada, until="2023-03-01").score(scada)


def test_a_plot_shows_the_faulty_channel_unless_told_otherwise(scores):
    def titles(*channel):
        return [note.text for note in rotorwatch.plot(scores, "WT01", *channel).layout.annotations]

    assert titles()[0].startswith("Generator bearing")
    assert titles("power")[0].startswith("Power")


def test_a_plot_of_what_was_not_scored_names_the_choices(scores):
    with pytest.raises(rotorwatch.RotorwatchError, match="Those that do: WT01"):
        rotorwatch.plot(scores, "WT09")
    with pytest.raises(rotorwatch.RotorwatchError, match=r"Choose from: .*stator_temperature"):
        rotorwatch.plot(scores, "WT01", "statr")


def test_read_takes_the_reading_options_and_refuses_others(tmp_path):
    path = tmp_path / "export.csv"
    path.write_text("time,P\n2023-06-01 12:00,500\n2023-06-01 12:10,510\n")
    options = {"timezone": "Europe/Berlin", "turbine": "A", "columns": {"P": "power"}}
    first = rotorwatch.read(path, **options).scada.row(0, named=True)
    assert (first["turbine"], first["time"].hour, first["power"]) == ("A", 10, 500)
    with pytest.raises(rotorwatch.RotorwatchError, match="unknown setting 'zone'"):
        rotorwatch.read(path, zone="UTC")
