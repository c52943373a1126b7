import logging
from dataclasses import replace

from rotorwatch.store.alarms.reconciling import reconcile
from tests.farm import sample


def test_a_run_says_how_rescoring_changed_the_earlier_alarms(farm, caplog):
    caplog.set_level(logging.INFO)
    alarm = sample.bearing_alarm(farm)
    others = [other for other in farm.alarms(turbine=alarm.turbine) if other != alarm]
    stored = [replace(alarm, raised=sample.day(70)), replace(alarm, id="A1", component="yaw")]
    with farm._store.db.write() as connection:
        reconcile(connection, "fleet", alarm.turbine, others + stored, sample.day(130))
    count = len(farm.alarms())
    farm.score(force=True)
    said = f"1 no longer raised, 1 with another severity or date. {count} became {count - 1}."
    assert said in caplog.text


def test_an_alarm_from_new_data_is_not_put_down_to_rescoring(early, tmp_path, caplog):
    caplog.set_level(logging.INFO)
    early.run(sample.written(sample.rows().filter(sample.between(85, 99)), tmp_path / "new.csv"))
    assert sample.bearing_alarm(early)
    assert "Rescoring" not in caplog.text


def test_a_limit_that_fits_no_sensor_is_warned_of(farm, caplog):
    limits = "gerbox_oil_temperature = 80\ngearbox = 150\ngenerator_bearing_temperature = 150"
    farm._store.settings_path.write_text(f"{sample.QUICK}[detection.temperature_limits]\n{limits}")
    farm.score()
    (warning,) = (text for text in caplog.messages if "applies to none" in text)
    assert "'gerbox_oil_temperature'" in warning
    assert warning.endswith("Is it 'gearbox_oil_temperature'?")
