from rotorwatch.farm.evaluating import open_source
from rotorwatch.store.folder import Store


def test_a_failure_that_the_farm_already_has_counts_once(farm, tmp_path):
    path = tmp_path / "logbook.csv"
    entries = "Turbine,Date,Component,Description\nWT02,2023-04-25,gearbox,Gearbox damaged\n"
    path.write_text(entries)
    farm.import_files([path])
    path.write_text(entries + "WT01,2023-04-25,gearbox,Gearbox damaged\n")
    logbook = open_source(Store(farm.path), [str(path)], {}).logbook
    assert logbook["turbine"].to_list() == ["WT01", "WT02"]
