from datetime import datetime

import pytest
from polars.testing import assert_frame_equal

from rotorwatch.readers.tables import read
from rotorwatch.simulation.exports import write_exports
from rotorwatch.simulation.farm import simulate
from rotorwatch.simulation.faults import Fault
from rotorwatch.simulation.makes import MAKES


@pytest.mark.parametrize("make", MAKES)
def test_the_importer_reads_each_makes_exports_back_with_no_options(make, tmp_path):
    farm = simulate(2, 12, make=make)
    write_exports([farm], tmp_path)
    scada = read([tmp_path / "exports"]).scada
    assert_frame_equal(scada, farm.scada, check_column_order=False)


def test_the_importer_reads_the_logs_back(tmp_path):
    kinds = ("bearing_drift", "blocked_cooling", "yaw_error", "sensor_offset", "generator_bearing")
    faults = [
        Fault("WT01", kind, datetime(2023, 1, 2), datetime(2023, month, 5))
        for month, kind in enumerate(kinds, 1)
    ]
    farm = simulate(2, 365, faults=faults, climate="cold")
    write_exports([farm], tmp_path)
    logbook = read([tmp_path / "logbook.csv"]).logbook
    assert_frame_equal(logbook.drop("zeus", "rds_pp"), farm.logbook.drop("zeus", "rds_pp"))
    reports = read([tmp_path / "service-reports.csv"]).logbook
    assert_frame_equal(reports, farm.service_reports)
    log = read([tmp_path / "status-log.csv"]).status_log
    assert_frame_equal(log, farm.status_log, check_row_order=False)
