from keelwatch_contracts.assessments import AssessedItem


class ToyItem(AssessedItem):
    points: float
