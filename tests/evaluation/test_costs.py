import pytest

from rotorwatch.errors import RotorwatchError
from rotorwatch.evaluation.costs import Cost, read_costs

HEADER = "Component,Replacement_Cost,Repair_Cost,Inspection_cost\n"


def test_a_cost_table_may_use_edps_names_and_semicolons(tmp_path):
    path = tmp_path / "costs[1].csv"
    path.write_text((HEADER + "HYDRAULIC_GROUP,20000,3000,2000\n\n").replace(",", ";"))
    assert read_costs(path) == {"hydraulics": Cost(20_000, 3_000, 2_000)}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "is empty"),
        ("component,price\ngearbox,1\n", "no column 'replacement_cost'"),
        (HEADER, "lists no component"),
        (HEADER + "gearbox,1,much,1\n", "line 2: cannot read repair_cost 'much'"),
        (HEADER + "kettle,1,1,1\n", "'kettle' is not a component"),
        (HEADER + "gearbox,1,-1,nan\n", "0 or more"),
    ],
)
def test_a_bad_cost_table_is_refused(text, words, tmp_path):
    (tmp_path / "costs.csv").write_text(text)
    with pytest.raises(RotorwatchError, match=words):
        read_costs(tmp_path / "costs.csv")
