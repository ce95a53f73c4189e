"""What the terminal tables of all methods share."""

from keelwatch_contracts.assessments import AssessedItem
from keelwatch_contracts.grades import NORMAL, describe_grade


def condition_cell(item: AssessedItem) -> str:
    """An item's condition, or nothing when it is normal and in service."""
    if item.out:
        return "out"
    return "" if item.grade == NORMAL else describe_grade(item.grade)
