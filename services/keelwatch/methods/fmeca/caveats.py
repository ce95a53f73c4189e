"""The flags on an FMECA's results: what its figures lack or assume."""

from collections.abc import Iterator, Sequence

from keelwatch.methods.fmeca.bands import Banding
from keelwatch.methods.fmeca.tally import Tally
from keelwatch_contracts.condition import Condition
from keelwatch_contracts.grades import NORMAL
from keelwatch_contracts.methods.fmeca.scales import JUDGED_FACTORS
from keelwatch_contracts.methods.fmeca.study import FmecaConsensus, FmecaStudy


class FmecaCaveats:
    """Writes the flags of one study's results."""

    def __init__(self, study: FmecaStudy, consensus: FmecaConsensus, *, undated: int) -> None:
        self._study, self._components = study, set(study.components)
        self._standing = list(_assumed_judgements(study, consensus))
        if study.window and undated:
            self._standing.append(f"Past failures with no time count in every window: {undated}.")

    def flags(
        self,
        conditions: Sequence[Condition],
        tally: Tally,
        occurrence: Sequence[Banding],
        loss: Sequence[Banding],
    ) -> list[tuple[str, ...]]:
        """The flags of each asset. Assets with the same gaps share one set of them."""
        counts = (tally.failures, tally.open, tally.assumed, tally.sent_assumed)
        totals = zip(*(each.sum(axis=1).tolist() for each in counts), strict=True)
        origins = ([banding.origin for banding in each] for each in (occurrence, loss))
        cases = list(zip(totals, *origins, map(self._is_unwell, conditions), strict=True))
        worded = {case: tuple(self._of_case(*case)) for case in set(cases)}
        return [worded[case] for case in cases]

    def _is_unwell(self, condition: Condition) -> bool:
        worn = [name for name, grade in condition.grades.items() if grade > NORMAL]
        unwell = self._components.intersection(worn + condition.out)
        own = condition.configuration
        return bool(unwell.difference(own.not_fitted) if own else unwell)

    def _of_case(
        self, totals: Sequence[float], occurrence: str, loss: str, unwell: bool
    ) -> Iterator[str]:
        yield from self._standing
        yield from self._of_totals(*totals)
        yield from _of_bands("occurrence", occurrence)
        yield from _of_bands("loss", loss)
        if unwell:  # so that calm is not read as safe
            yield "Grades and outages do not move an FMECA: it follows failures only."

    def _of_totals(
        self, failures: float, still_open: float, assumed: float, sent_assumed: float
    ) -> Iterator[str]:
        if assumed:
            what = f"a downtime of {self._study.assume.downtime_hours:g} h"
            yield f"Assumed: {what} for {assumed:.0f} of {failures:.0f} failures."
        if sent_assumed:
            yield f"Assumed: the downtime of {sent_assumed:.0f} of {failures:.0f} failures."
        if still_open:
            yield f"Open failures, whose downtime counts only from their repair: {still_open:.0f}."
        if not failures:
            where = "in the window" if self._study.window else "on record"
            yield f"No failure is {where}, so occurrence and loss are at their lowest."


def _of_bands(factor: str, origin: str) -> Iterator[str]:
    """That k-means could not be fitted to the study's past failures, and what was done instead."""
    if origin == "record":
        yield f"The {factor} bands are refitted at each failure, so a failure may lower an RPN."
    elif origin == "fallback":
        yield f"The default {factor} bands apply until k-means has five distinct values to fit."


def _assumed_judgements(study: FmecaStudy, consensus: FmecaConsensus) -> Iterator[str]:
    for factor in JUDGED_FACTORS:
        if count := sum(item[factor].origin == "assumed" for item in consensus.items.values()):
            what = f"a {factor.replace('_', ' ')} of {getattr(study.assume, factor):g}"
            yield f"Assumed: {what} for {count} of {len(study.items)} items."
