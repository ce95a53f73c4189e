from keelwatch.methods.toy.results import ToyItem

from keelwatch.methods.common.model import DRIVERS, Evaluation, Findings, item_fields


class Toy:
    measure = "points lost"
    exposure = None
    on_request = ()

    def __init__(self, study, consensus):
        self._items, self._points = study.items, consensus.points

    def evaluate(self, conditions):
        rankings = [self._ranking(condition) for condition in conditions]
        totals = [sum(score for _, score in ranking) for ranking in rankings]
        return [Evaluation(t, t / 2, r[:DRIVERS]) for t, r in zip(totals, rankings, strict=True)]

    def explain(self, condition, include):
        return Findings(
            [
                ToyItem(**item_fields(i, condition), score=s, rank=k, points=self._points[i.id])
                for k, (i, s) in enumerate(self._ranking(condition), 1)
            ]
        )

    def _ranking(self, condition):
        scores = [(i, self._points[i.id] * (i.component_id in condition.out)) for i in self._items]
        return sorted(scores, key=lambda pair: -pair[1])


MODEL = Toy
