from keelwatch.methods.common.table import condition_cell
from keelwatch.reports.terminal import print_table


def print_findings(assessment):
    rows = ([item.name, item.score, condition_cell(item)] for item in assessment.items)
    print_table(("Toy", ">Lost", "Condition"), rows)
