"""Work orders, the plan of visits and the monthly report."""

from rotorwatch.farm.api.folder import FarmFolder


class Maintaining(FarmFolder):
    pass
