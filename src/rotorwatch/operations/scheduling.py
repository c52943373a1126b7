"""Which turbine gets a crew on which day, solved exactly as an assignment problem."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from rotorwatch.schema.arrays import Floats

_TIE = 1e-9  # of the largest loss: settles equal days, and is far too small to outweigh energy


def assign(worth: Floats, loss: Floats, crews: int) -> list[int | None]:
    """Each turbine's day, or None for one that gets no visit.

    Both arrays are turbines by days. `worth` is a whole number: the summed weight of the jobs
    that a visit on that day would do in time, and 0 where none may be made. `loss` is the energy
    that the stop would cost. The most worth is done; of such plans, the one that loses least is
    taken; and of those, the one with the weightiest visits earliest.
    """
    turbines, days = worth.shape
    if not worth.any():
        return [None] * turbines
    possible = worth > 0
    share = np.where(possible, loss, 0.0) / (loss[possible].max() or 1.0)
    delay = _TIE * np.arange(days) * worth
    unit_of_worth = turbines + 1.0  # more than all turbines' shares together
    cost = share + delay - unit_of_worth * worth
    # A column is one crew on one day. A place of no worth costs nothing, and stands for no visit.
    crews = min(crews, turbines)
    chosen: list[int | None] = [None] * turbines
    for turbine, place in zip(*linear_sum_assignment(np.repeat(cost, crews, axis=1)), strict=True):
        if possible[turbine, place // crews]:
            chosen[turbine] = int(place // crews)
    return chosen
