"""A fuzzy FMEA's ranking for the terminal."""

from keelwatch.methods.common.table import condition_cell
from keelwatch.methods.fmea.results import RankedMode
from keelwatch.reports.terminal import print_table
from keelwatch_contracts.assessments import Assessment

_HEADER = (
    *(">Rank", "Id", "Failure mode", ">Fuzzy RPN", ">O", ">S", ">D", ">Classic"),
    *(">By panel", ">By defuzzifier", "Condition"),
)


def print_findings(assessment: Assessment) -> None:
    modes = [item for item in assessment.items if isinstance(item, RankedMode)]
    print_table(_HEADER, map(_row, modes))
    details = assessment.details
    print(f"\n* Critical: a fuzzy RPN above {details['critical_above']:g}.")
    print("By panel: the range of the rank when one expert is left out.")
    print("By defuzzifier: its range under the five defuzzifiers.")
    figures = [
        f"{factor} {agreement['kendall_w']:.2f}"
        for factor, agreement in details["agreement"].items()
        if agreement["kendall_w"] is not None
    ]
    if figures:
        print(f"Agreement of the panel (Kendall's W, 0 to 1): {', '.join(figures)}.")


def _row(mode: RankedMode) -> list[object]:
    return [
        mode.rank,
        mode.id,
        mode.name,
        f"{mode.score:.2f}" + ("*" if mode.critical else " "),
        *(f"{rating:.2f}" for rating in (mode.occurrence, mode.severity, mode.detection)),
        f"{mode.classic_rpn:.1f}",
        _range(*mode.rank_range_experts),
        _range(*mode.rank_range_defuzzifiers),
        condition_cell(mode),
    ]


def _range(best: int, worst: int) -> str:
    return str(best) if best == worst else f"{best}-{worst}"
