from datetime import date

from rotorwatch.evaluation.bench import Bench
from rotorwatch.evaluation.plan import Planting
from rotorwatch.monitors import registry
from rotorwatch.monitors.engine import Engine
from rotorwatch.readers.frames import by_turbine
from rotorwatch.schema.settings import Turbine
from rotorwatch.schema.tables import LOGBOOK
from tests.farm import sample


def fleet(**register):
    return Engine(registry.create("fleet", {"units": 20}), register=register)


def evaluated(engine, until=None):
    turbines = by_turbine(sample.rows().filter(sample.between(0, 80)))
    bench = Bench.of(turbines, [engine], until, LOGBOOK.to_frame(), Planting(seeds=()))
    return bench.evaluate(engine, None, curves=False)


def test_a_turbine_whose_own_training_period_is_too_short_stops_no_other():
    found = evaluated(fleet(WT02=Turbine(train_until=date(2023, 1, 15))))
    assert list(found.not_monitored) == ["WT02"]
    assert "14 days of history" in found.not_monitored["WT02"]
    assert list(found.whole_record.periods) == ["WT01", "WT03"]


def test_a_detector_that_was_evaluated_with_no_training_period_does_not_count_as_trained():
    engine = fleet()
    first, again = evaluated(engine), evaluated(engine)
    assert (again.train_until, again.logbook) == (first.train_until, first.logbook)
    dated = evaluated(engine, sample.UNTIL)
    assert (again.keeps_learning, dated.keeps_learning) == (True, False)
