from datetime import UTC, datetime, timedelta

import numpy as np
import polars as pl
import pytest

from rotorwatch.errors import RotorwatchError
from rotorwatch.schema.glossary import is_known
from rotorwatch.schema.tables import LOGBOOK, STATUS_LOG, possible, signal_columns
from rotorwatch.simulation.farm import simulate, simulate_each
from rotorwatch.simulation.faults import Fault
from rotorwatch.simulation.makes import MAKES
from rotorwatch.simulation.series import lag, latch, stream, wander

MARCH = datetime(2023, 3, 1, tzinfo=UTC)
AT_RATED = pl.col("power").rolling_min(9) > 1900


@pytest.fixture(scope="module")
def year():
    return simulate(3, 365)


def effect(fault, **options):
    """The faulty turbine's readings minus those of its healthy twin, beside the twin's power."""
    healthy, faulty = (simulate(1, 150, faults=f, **options).scada for f in ([], [fault]))
    change = faulty.drop("turbine", "time") - healthy.drop("turbine", "time")
    return change.rename({"power": "power_change"}).with_columns(healthy["time"], healthy["power"])


def test_a_lag_reaches_63_percent_of_a_step_in_one_time_constant():
    response = lag(np.r_[0.0, np.ones(30)], hours=2)
    assert response[12] == pytest.approx(1 - 1 / np.e)


def test_wander_has_unit_variance_and_the_asked_memory():
    noise = wander(stream(0), 300_000, hours=2)
    assert noise.std() == pytest.approx(1, abs=0.03)
    assert np.corrcoef(noise[:-12], noise[12:])[0, 1] == pytest.approx(1 / np.e, abs=0.03)


def test_a_thermostat_keeps_its_state_between_its_two_temperatures():
    celsius = np.array([50, 58, 61, 58, 54, 58])
    assert latch(celsius > 60, celsius < 55).tolist() == [0, 0, 1, 1, 0, 0]


def test_a_seed_decides_the_data_and_the_size_of_the_farm_does_not():
    alone = simulate(1, 20, seed=3).scada
    assert alone.equals(next(simulate_each(4, 20, seed=3)).scada)
    assert not alone.equals(simulate(1, 20, seed=4).scada)


@pytest.mark.parametrize("climate", ["cold", "hot"])
@pytest.mark.parametrize("make", MAKES)
def test_every_reading_is_possible_and_has_a_glossary_name(make, climate):
    farm = simulate(1, 365, make=make, climate=climate)
    for name in signal_columns(farm.scada):
        assert is_known(name)
        assert farm.scada.select(possible(name).all(ignore_nulls=False)).item(), name
    assert farm.scada["power"].max() == pytest.approx(MAKES[make].rated_power_kw, rel=0.01)
    assert (farm.status_log.schema, farm.service_reports.schema) == (STATUS_LOG, LOGBOOK)


def test_a_year_looks_like_a_real_one(year):
    scada = year.scada
    assert 0.25 < scada["power"].mean() / 2000 < 0.45
    assert 0.97 < scada.height / (3 * 365 * 144) < 1
    months = dict(
        scada.group_by(pl.col("time").dt.month()).agg(pl.mean("ambient_temperature")).rows()
    )
    assert months[7] - months[1] > 8
    winds = scada.pivot("turbine", index="time", values="wind_speed").drop_nulls()
    assert 0.9 < winds.select(pl.corr("WT01", "WT03")).item() < 0.995


def test_a_turbine_downwind_of_another_has_less_wind(year):
    first, second = (year.scada.filter(turbine=name) for name in ("WT01", "WT02"))
    both = first.join(second, on="time").filter(pl.col("wind_speed").is_between(5, 9))
    ratio = pl.col("wind_speed_right") / pl.col("wind_speed")
    along_row = pl.col("wind_direction").is_between(245, 255)
    waked, free = both.select(a=ratio.filter(along_row).mean(), b=ratio.median()).row(0)
    assert waked < 0.9 * free


def test_the_status_log_matches_the_stops_and_the_curtailment(year):
    scada, log = year.scada.filter(turbine="WT01"), year.status_log.filter(turbine="WT01")

    def during(status):
        spans = log.filter(status=status).select("time", "end").rows()
        return scada.filter(pl.any_horizontal(pl.col("time").is_between(*s, "left") for s in spans))

    assert during("Stop")["power"].max() <= 0
    limited = during("Curtailment").filter(pl.col("wind_speed") > 12, pl.col("power") > 0)
    assert limited["power"].max() <= 1500
    assert limited["pitch_angle"].median() > 5


def test_only_the_cold_climate_loses_power_to_ice():
    def share_underperforming(climate):
        scada = simulate(1, 90, climate=climate).scada
        power = scada.filter(pl.col("wind_speed").is_between(6, 6.3), pl.col("power") > 0)["power"]
        return (power < 0.65 * power.quantile(0.75)).mean()

    assert share_underperforming("cold") > 0.04
    assert share_underperforming("hot") < 0.02


def test_a_bearing_drift_grows_on_its_own_component_alone():
    change = effect(Fault("WT01", "bearing_drift", MARCH, size=10, growth_days=40))
    bearing = pl.col("gearbox_bearing_temperature")
    assert change.filter(pl.col("time") < MARCH).select(bearing.abs().max()).item() == 0
    early = change.filter(pl.col("time").is_between(MARCH, MARCH + timedelta(10)))
    assert 0 < early.select(bearing.mean()).item() < 2
    grown = change.filter(AT_RATED, pl.col("time") > MARCH + timedelta(40))
    assert grown.height > 100  # enough rows to average the whole-degree rounding out
    assert grown.select(bearing.mean()).item() == pytest.approx(10, abs=0.5)
    assert change["stator_temperature"].abs().max() == 0


def test_blocked_cooling_heats_all_phases_and_more_under_load():
    change = effect(Fault("WT01", "blocked_cooling", MARCH, growth_days=0))
    after = change.filter(pl.col("time") > MARCH)
    idle = after.filter(pl.col("power").rolling_max(36) < 200)
    for phase in ("stator_temperature", "stator_temperature_3"):
        assert after.filter(AT_RATED)[phase].mean() > 2 * idle[phase].mean() > 0


def test_a_failed_fan_shows_under_load_alone():
    change = effect(Fault("WT01", "fan_failure", MARCH, growth_days=0))
    after = change.filter(pl.col("time") > MARCH)
    assert after.filter(pl.col("power").rolling_max(72) < 400)["gearbox_oil_temperature"].max() <= 1
    assert after.filter(AT_RATED)["gearbox_oil_temperature"].mean() > 6


def test_a_loose_connection_heats_one_phase_with_the_square_of_the_load():
    change = effect(Fault("WT01", "loose_connection", MARCH, size=20, growth_days=0))
    after = change.filter(pl.col("time") > MARCH)
    apart = pl.col("stator_temperature") - pl.col("stator_temperature_2")
    half = after.filter(pl.col("power").rolling_mean(9).is_between(900, 1100))
    assert after.filter(AT_RATED).select(apart.median()).item() == pytest.approx(17, abs=1.5)
    assert half.select(apart.median()).item() == pytest.approx(17 / 4, abs=1.5)


def test_damaged_blades_cost_their_share_and_a_derating_only_the_top():
    part_load = (pl.col("time") > MARCH) & pl.col("power").is_between(200, 800)
    loss = (pl.col("power_change") / pl.col("power")).filter(part_load).median()
    damaged = effect(Fault("WT01", "blade_damage", MARCH, size=15))
    derated = effect(Fault("WT01", "derating", MARCH, size=25)).filter(pl.col("time") > MARCH)
    assert damaged.select(loss).item() == pytest.approx(-0.15, abs=0.005)
    assert derated.select(loss).item() == 0
    assert (derated["power"] + derated["power_change"]).max() == pytest.approx(1500)


def test_icing_costs_power_only_around_frost():
    healthy, iced = (
        simulate(1, 120, faults=f) for f in ([], [Fault("WT01", "icing", "2023-01-01")])
    )
    lost = healthy.scada.with_columns(lost=healthy.scada["power"] - iced.scada["power"])
    assert lost.filter(pl.col("ambient_temperature") < -1)["lost"].mean() > 50
    assert lost.filter(pl.col("ambient_temperature").rolling_min(144) > 3)["lost"].max() < 3


def test_a_drifting_anemometer_changes_the_wind_reading_alone():
    change = effect(Fault("WT01", "anemometer_drift", MARCH, size=10, growth_days=0))
    moved = [name for name in signal_columns(change) if change[name].abs().max()]
    assert moved == ["wind_speed", "power"]  # the second is the twin's own


def test_the_true_losses_are_what_a_sound_twin_made_more():
    faults = [Fault("WT01", kind, "2023-01-10") for kind in ("yaw_error", "derating")]
    sound, faulty = (simulate(1, 60, faults=f, climate="cold") for f in ([], faults))
    causes = ["stops", "curtailment", "underperformance", "icing"]
    made = faulty.energy["potential"] - faulty.energy.select(causes).sum_horizontal()
    assert (made - faulty.scada["power"]).abs().max() < 6.1  # its own use, at rest
    assert faulty.energy["potential"].equals(sound.energy["potential"])
    assert sound.energy["underperformance"].sum() == 0
    assert all(
        faulty.energy[cause].sum() > 0 and faulty.energy[cause].min() >= 0 for cause in causes
    )
    assert faulty.scada.filter(faulty.energy["down"])["power"].max() <= 0


def test_a_yaw_error_costs_the_square_of_its_cosine_at_part_load():
    change = effect(Fault("WT01", "yaw_error", MARCH, size=20))
    part_load = change.filter(pl.col("time") > MARCH, pl.col("power").is_between(200, 800))
    loss = part_load.select((pl.col("power_change") / pl.col("power")).median()).item()
    assert loss == pytest.approx(-0.117, abs=0.005)


def test_a_miscalibrated_sensor_is_off_alone_and_at_any_load():
    change = effect(Fault("WT01", "sensor_offset", MARCH, size=-6))
    assert change.filter(pl.col("time") >= MARCH)["transformer_temperature"].unique().item() == -6
    assert change["transformer_temperature_2"].abs().max() == 0


def test_a_fault_that_ends_stops_the_turbine_and_enters_the_logbook():
    end = MARCH + timedelta(days=9)
    farm = simulate(2, 100, faults=[Fault("WT02", "generator_bearing", "2023-03-01", end.date())])
    entry = farm.logbook.select("turbine", "time", "component", "failure", "repair", "rds_pp")
    assert entry.rows() == [("WT02", end, "generator_bearing", True, True, "=MKA")]
    stop = pl.col("time").is_between(end, farm.logbook["end"][0], "left")
    assert farm.scada.filter(stop, turbine="WT02")["power"].max() <= 0


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"make": "steam"}, "Unknown make 'steam'"),
        ({"days": 0}, "at least one"),
        ({"faults": [Fault("T9", "yaw_error", MARCH)]}, "WT01 to WT06"),
        ({"faults": [Fault("WT01", "rust", MARCH)]}, "Unknown fault 'rust'"),
        ({"faults": [Fault("WT01", "yaw_error", MARCH, MARCH)]}, "must end after"),
        ({"faults": [Fault("WT01", "dead_sensor", MARCH, signal="x")]}, "no sensor 'x'"),
        ({"faults": [Fault("WT01", "derating", MARCH, size=120)]}, "at most 100"),
        ({"days": 10, "faults": [Fault("WT01", "yaw_error", MARCH)]}, "after the simulated"),
    ],
)
def test_a_farm_that_cannot_be_is_refused(options, words):
    with pytest.raises(RotorwatchError, match=words):
        simulate(**options)
