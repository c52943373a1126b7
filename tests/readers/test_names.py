from pathlib import Path

import pytest

from rotorwatch.readers.instructions import Instructions, check_options
from rotorwatch.readers.layout.signals import meaning_of
from rotorwatch.readers.profile import built_in
from rotorwatch.readers.tables import discover
from rotorwatch.schema.glossary import GLOSSARY, describe, is_known
from rotorwatch.schema.settings import Limits, Reading
from tests.readers.files import mapping, parse, refusal, series, stamps, utc, warned, write

GUESSES = {
    "power": "ActivePower|LV ActivePower (kW)|Leistung Ø [kW]|Power_kW|P_ACT_kW|Potencia activa"
    "|Puissance active|有功功率(kW)|WTUR_W_avg|power_w|Power output|Grid power 10min avg|kW"
    "|Pot. activa media|Aktiv effekt|Moc czynna|Aktif Güç (kW)",
    "wind_speed": "Wind Ø [m/s]|WindSpeed|WS_avg|windspeed_ms|Velocidad del viento|风速|WNAC.WdSpd"
    "|Vitesse du vent (m/s)|Nacelle wind speed|wind_speed_mps|Vindhastighed|Windsnelheid"
    "|Prędkość wiatru|Rüzgar H\u0131z\u0131 (m/s)",
    "ambient_temperature": "AmbTemp|Outdoor temperature|Außentemperatur|Aussentemp.|T_amb|环境温度"
    "|Nacelle outside temperature|Air temp|Température extérieure|WNAC.ExlTmp|ambient_temp_c"
    "|nacelle_ambient_temperature|Ambient (°F)|OAT (degF)|Tª ambiente|Buitentemperatuur",
    "rotor_speed": "RotorRPM|Rotordrehzahl|Rotor speed [1/min]|RotSpd|Main shaft rpm|LSS Spd",
    "generator_speed": "GenSpeed|Generatordrehzahl|Generator RPM|WGEN.RotSpd|发电机转速|HSS rpm",
    "gearbox_oil_temperature": "GbxOilTmp|Temp. Getriebeöl|GEAROILTEMP|gear_oil_temperature"
    "|Getriebeoeltemperatur|Gearbox oil sump [°C]|齿轮箱油温|Temp aceite multiplicadora"
    "|WTRM.OilTmp|Gear box oil temp degC|Temperatura de aceite de la multiplicadora"
    "|GBX Sump Tmp|Getriebeölsumpftemperatur",
    "gearbox_oil_inlet_temperature": "Gear oil inlet temp|WTRM_GbxOilInTmp",
    "gearbox_bearing_temperature": "GearBrgTemp|Getriebelager [°C]|WTRM.BrgTmp",
    "gearbox_bearing_hs_temperature": "Gearbox HSS bearing temp|High speed bearing temperature",
    "generator_bearing_temperature": "WGEN.BrgDETmp|Gen bearing drive end temp|Generatorlager 1 °C"
    "|GenBrgDE_T|Generator DE bearing temperature|Tª rod. gen. LA|Temp. mancal gerador LA",
    "generator_bearing_temperature_2": "WGENBrgNDETmp|Gen. bearing non-drive end (°C)|GenBrg2Temp"
    "|Tª rod. gen. LOA|Temp rodamiento generador lado opuesto acople",
    "main_bearing_temperature": "WTRM.MainBrgTmp|Hauptlagertemperatur|Rotor bearing temp|主轴承温度"
    "|MainBearingT",
    "stator_temperature": "WGEN.SttTmp|Generator winding U temp|Statortemperatur|StatorTempL1",
    "stator_temperature_3": "Gen winding temp 3|Stator W temp",
    "transformer_temperature_2": "WTRF.CoreTmp2|Trafo Temp L2",
    "converter_coolant_temperature": "WCNV.ClWtrTmp|Converter cooling water temp",
    "hydraulic_oil_temperature": "WHYD.OilTmp|HydOilTemp|HPU Oil (degF)",
    "nacelle_temperature": "WNAC_IntnTmp|Gondeltemperatur|Temp inside nacelle",
    "pitch_angle": "Pitch|Blade 1 pitch angle (deg)|Blattwinkel",
    "wind_direction": "WindDir|Windrichtung [°]",
    "nacelle_direction": "Yaw position|Nacelle position (°)|WYAW.YwAng",
    "reactive_power": "Blindleistung|Q [kvar]",
    "power_setpoint": "Power set point (kW)",
    "possible_power": "Theoretical_Power (kW)|Available power",
}
DECOYS = (
    "Power, Minimum (kW)|Power_max|Max gear oil temperature|max_gearbox_oil_temperature"
    "|GbxOilTmp_StdDev|Wind speed, Standard deviation (m/s)|Long Term Wind (m/s)|Power (%)"
    "|Potential power default PC (kW)|Gearbox oil temperature alarm|Gear oil temp limit"
    "|Generator temperature setpoint|Temperature|Dew point temp|Met mast temp|T"
    "|Power L1|Apparent power (kVA)|hour|id"
    "|Predicted gearbox oil temperature|Gearbox oil temp delta|Wind speed 80m|Fan speed|attack"
    "|Theoretical_Power_Curve (KWh)|Gearbox oil level|Gearbox speed (RPM)|Lost production (kWh)"
    "|Pitch motor current|Generator bearing vibration|Power supply voltage|Gearbox oil filter"
    "|Gearbox temp high|Yaw speed|Pitch pot|HSS brake speed"
)


def meaning(name):
    return meaning_of([name], "", Instructions(Reading(), Limits()), set())


@pytest.mark.parametrize("signal", GUESSES)
def test_names_in_no_profile_are_mapped_by_their_words(signal):
    names = GUESSES[signal].split("|")
    assert {name: meaning(name).target for name in names} == dict.fromkeys(names, signal)


def test_statistics_calculations_and_vague_names_are_never_modelled():
    taken = {name: meaning(name).target for name in DECOYS.split("|")}
    assert {name: target for name, target in taken.items() if is_known(target)} == {}


def test_the_manual_lists_every_signal_with_its_unit():
    page = (Path(__file__).parents[2] / "docs" / "signals.md").read_text(encoding="utf-8")
    assert [name for name, s in GLOSSARY.items() if f"| `{name}` | {s.unit}" not in page] == []


def test_every_stored_name_reads_back_as_itself():
    stored = [*GLOSSARY, *GUESSES, *(meaning(name).target for name in DECOYS.split("|"))]
    assert [name for name in stored if meaning(name).target != name] == []


@pytest.mark.parametrize(
    ("name", "component"),
    [
        ("Gearbox IMS bearing rotor side temp", "gearbox"),
        ("Generator cooling air inlet temp", "generator"),
        ("Ambient temperature (converter) (°C)", "converter"),
        ("WTRM.HSBrgTmp", "gearbox"),
        ("WCNV.IGBTTmp", "converter"),
        ("Pitch battery 2 temp", "pitch"),
        ("Transformer oil temp", "transformer"),
        ("Stator U2 temperature", "generator"),
        ("Hub controller fan temp", "controller"),
    ],
)
def test_a_temperature_the_glossary_lacks_is_watched_under_its_component(name, component):
    signal = describe(meaning(name).target)
    assert (signal.kind, signal.component) == ("temperature", component)


@pytest.mark.parametrize("name", built_in())
def test_each_profile_names_only_real_signals(name):
    check_options(Reading(profile=name))
    assert built_in()[name].columns


def test_a_column_gets_the_same_signal_whatever_stands_beside_it(tmp_path):
    both = parse(tmp_path, series("GenBrgNDE Temp,GenBrgDE Temp", ["50,60"]))[0]
    alone = parse(tmp_path, series("GenBrgNDE Temp", ["50"]))[0]
    assert both["generator_bearing_temperature_2"][0] == 50
    assert alone["generator_bearing_temperature_2"][0] == 50


def test_a_last_c_is_a_phase_beside_phases_a_and_b(tmp_path):
    frame, _ = parse(tmp_path, series("Stator temp C,Stator temp A,Stator temp B", ["3,1.5,2"]))
    assert (frame["stator_temperature"][0], frame["stator_temperature_3"][0]) == (1.5, 3)


def test_words_that_all_columns_share_are_ignored(tmp_path):
    _, summary = parse(tmp_path, series("Hilltop.Power,Hilltop.WindSpeed", ["500,7"]))
    assert set(mapping(summary).values()) == {"time", "power", "wind_speed"}


def test_a_guess_that_the_values_contradict_is_withdrawn(tmp_path):
    frame, summary = parse(tmp_path, series("Rotor RPM", [1400 + i for i in range(9)]))
    assert "rotor_speed" not in frame.columns
    assert warned(summary, "do not fit rotor_speed")


def test_a_sensor_dead_throughout_keeps_its_signal_and_its_readings(tmp_path):
    frame, summary = parse(tmp_path, series("GbxOilTmp", [205] * 9))
    assert frame["gearbox_oil_temperature"].to_list() == [205] * 9
    assert warned(summary, "9 readings that cannot be real")


@pytest.mark.parametrize(
    ("header", "values", "expected"),
    [
        ("Gear oil temp", [323.15, 324.15, 9999, 325.15], [50, 51, 9999, 52]),
        ("Power", [5e4, 1.5e6, 2e6, 8e5], [50, 1500, 2000, 800]),
        ("Power (MW)", [1.5, -999, 0.205, 2], [1500, -999, 205, 2000]),
        ("Energy (kWh)", [100, 50, 0, 70], [600, 300, 0, 420]),
        ("Wind (km/h)", [36, 999, 18, 0], [10, 999, 5, 0]),
        ("Gear oil (°F)", [122, 32767, 212, 32], [50, 32767, 100, 0]),
        ("Gear oil temp", ["50 °C", "51.5 °C", "", "52 °C"], [50, 51.5, None, 52]),
    ],
)
def test_units_are_converted_and_codes_for_no_reading_are_not(tmp_path, header, values, expected):
    frame, _ = parse(tmp_path, series(header, values))
    assert frame[:, 2].to_list() == pytest.approx(expected)


def test_megawatts_are_known_by_following_the_wind(tmp_path):
    rows = [f"{wind},{min(2, wind**3 / 800):.4f}" for wind in range(3, 15)]
    frame, summary = parse(tmp_path, series("Wind speed,Power", rows))
    assert frame["power"].max() == 2000
    assert warned(summary, "MW")


def test_fahrenheit_is_known_by_the_air_and_the_oil_together(tmp_path):
    frame, summary = parse(tmp_path, series("Outside temp,Gear oil temp", ["50,122", "59,140"]))
    assert frame.drop("turbine", "time").rows() == [(10, 50), (15, 60)]
    assert warned(summary, "°F")


def test_one_wild_sensor_among_sound_ones_is_not_taken_for_kelvin(tmp_path):
    frame, _ = parse(tmp_path, series("Nacelle temp,Gear oil temp", ["20,310", "21,320"]))
    assert frame["gearbox_oil_temperature"].to_list() == [310, 320]


def test_an_energy_counter_is_not_power(tmp_path):
    frame, _ = parse(tmp_path, series("Energy (kWh)", [1_000_000 + 150 * i for i in range(9)]))
    assert "power" not in frame.columns


def test_a_short_rise_in_energy_is_no_counter(tmp_path):
    frame, _ = parse(tmp_path, series("Energy (Wh)", [300_000, 301_000, 302_000]))
    assert frame["power"].to_list() == [1800, 1806, 1812]


def test_a_measured_power_outranks_the_energy_of_a_period(tmp_path):
    frame, _ = parse(tmp_path, series("Energy (kWh),Power (kW)", ["10,500"]))
    assert frame["power"].to_list() == [500]


def test_the_users_map_outranks_every_guess(tmp_path):
    columns = {"X1": "power [MW]", "power": "keep", "Wind speed": "ignore"}
    frame, _ = parse(tmp_path, series("Power,X1,Wind speed", ["7,1.5,8"]), columns=columns)
    assert frame.drop("turbine", "time").to_dicts() == [{"power_raw": 7, "power": 1500}]


def test_a_map_to_no_signal_is_refused_with_the_nearest(tmp_path):
    assert "'power'" in refusal(tmp_path, series("X", [1]), columns={"X": "powr"})


def test_a_user_can_write_a_profile(tmp_path):
    profile = write(tmp_path, 'stamp = "end"\n[columns]\nA7 = "power [W]"\n', "mine.toml")
    frame, _ = parse(tmp_path, series("A7", [5000]), profile=str(profile))
    assert frame.row(0) == ("T01", utc("2023-06-14 23:50"), 5)
    write(tmp_path, "colums = 1", "mine.toml")
    assert "colums" in refusal(tmp_path, series("A7", [5000]), profile=str(profile))


@pytest.mark.parametrize(
    ("flag", "marks"),
    [
        ("Power_Quality", ["Good", "Bad", "Good"]),
        ("Power.q", [192, 0, 192]),
        ("Power flag", [0, 1, 0]),
        ("Power valid", ["true", "false", "true"]),
        ("Power status", ["OK", "Comm Fail", "OK"]),
        ("Flag", ["", "Not online", ""]),
        ("Quality", [192, 24, 216]),
    ],
)
def test_a_value_flagged_bad_is_missing_and_counted(tmp_path, flag, marks):
    frame, summary = parse(tmp_path, series(f"Power,{flag}", [f"500,{mark}" for mark in marks]))
    assert frame.columns == ["turbine", "time", "power"]
    assert frame["power"].to_list() == [500, None, 500]
    assert summary.set_aside[0].count == 1


@pytest.mark.parametrize(
    ("name", "component"),
    [
        ("Bearing temp", ""),
        ("Temp 7", ""),
        ("Kellertemperatur", ""),
        ("TC12 [°C]", ""),
        ("Blade B temp.", "rotor"),
        ("Yaw inverter temp", "yaw"),
        ("Rectifier temp", "converter"),
        ("PCS_grid_temp", "converter"),
        ("WHDR.OilTmp", "hydraulics"),
        ("WCNV.HeaterTmp", "converter"),
    ],
)
def test_every_temperature_can_be_watched_and_reads_back(name, component):
    signal = describe(meaning(name).target)
    assert (signal.kind, signal.component) == ("temperature", component)
    assert meaning(signal.name).target == signal.name


def test_a_devices_prefix_changes_nothing(tmp_path):
    names = ["Ambient temp.", "Stator temp. 2", "Tower temp.", "Spare 4"]
    bare, prefixed = (
        parse(tmp_path, series(",".join(["Power", *(p + n for n in names)]), ["500,9,60,20,1"]))[0]
        for p in ("", "CU204 : ")
    )
    assert prefixed.equals(bare)
    assert "ambient_temperature" in prefixed.columns


def test_phases_r_s_t_and_drive_ends_are_siblings(tmp_path):
    header = "Winding temp gen T,Winding temp gen R,Gen_brg_temp_nondrive,Gen_brg_temp_drive"
    assert parse(tmp_path, series(header, ["63,61,42,41"]))[0].drop(
        "turbine", "time"
    ).to_dicts() == [
        {
            "stator_temperature_3": 63,
            "stator_temperature": 61,
            "generator_bearing_temperature_2": 42,
            "generator_bearing_temperature": 41,
        }
    ]


def test_a_small_counter_is_known_by_only_rising_for_each_turbine(tmp_path):
    rows = [
        f"{t},{name},{base + 20 * i}"
        for i, t in enumerate(stamps(30))
        for name, base in (("A", 900), ("B", 5))
    ]
    frame, _ = parse(tmp_path, "\n".join(["Time,Turbine,Production kWh", *rows]))
    assert frame.columns == ["turbine", "time", "energy_counter"]


def test_a_farms_earlier_names_hold_until_the_user_maps_the_column(tmp_path):
    path = write(tmp_path, series("Bearing temp (°F),Yaw inverter temp,Tower temp", ["122,30,20"]))
    earlier = {
        "Bearing temp (°F)": {"bearing_temp"},
        "Yaw inverter temp": {"converter_yaw_temperature"},
    }
    [table] = discover(path, earlier_names=earlier)
    expected = {"bearing_temp": 122, "converter_yaw_temperature": 30, "tower_temperature": 20}
    assert table.read().drop("turbine", "time").to_dicts() == [expected]
    assert warned(table.summary, "--map 'Bearing temp (°F)=bearing_temperature'")
    asked = Reading(columns={"Bearing temp (°F)": "bearing_temperature"})
    [table] = discover(path, asked, earlier_names=earlier)
    assert table.read()["bearing_temperature"][0] == 50
