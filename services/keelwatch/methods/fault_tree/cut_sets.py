"""Minimal cut sets, counted and searched in a zero-suppressed diagram, so never listed in full.

With negation, a cut set is a smallest set of events that causes the top event while no other
event occurs.
"""

import heapq
from collections.abc import Iterator

import numpy as np
from oxidd.bdd import BDDManager
from oxidd.util import DDMemoryError
from oxidd.zbdd import ZBDDManager

from keelwatch.errors import InputError
from keelwatch.methods.common.arrays import Floats
from keelwatch.methods.fault_tree.circuit import FALSE, FIRST_VARIABLE, TRUE
from keelwatch.methods.fault_tree.diagram import Diagram
from keelwatch.methods.fault_tree.nodes import Nodes, check_limit, flatten, new_manager

MAX_NODES = 8_000_000


def minimal_cut_sets(diagram: Diagram, *, coherent: bool) -> "CutSets":
    """The cut sets of each module, where a module within it stands for any of its own."""
    levels = len(diagram.order)
    try:
        nodes = diagram.nodes if coherent else _upward_closure(diagram.nodes, levels)
        return CutSets(diagram.with_nodes(_minimal(nodes, levels)))
    except DDMemoryError:
        cause = f"the tree's cut sets need more than the limit of {MAX_NODES:,} nodes"
        raise InputError(f"{cause}; ask for those of a lower gate") from None


def _rows(nodes: Nodes) -> Iterator[tuple[int, int, int]]:
    return zip(nodes.level.tolist(), nodes.high.tolist(), nodes.low.tolist(), strict=True)


def _upward_closure(nodes: Nodes, variables: int) -> Nodes:
    """The coherent function that has the same minimal cut sets."""
    manager = new_manager(BDDManager, variables, MAX_NODES)
    closed = [manager.false(), manager.true()]
    for level, high, low in _rows(nodes):
        closed.append(manager.var(level).ite(closed[high] | closed[low], closed[low]))
    check_limit(manager, MAX_NODES)
    return flatten([closed[root] for root in nodes.roots])


def _minimal(nodes: Nodes, variables: int) -> Nodes:
    """In a coherent function, a cut set needs a variable unless it is already one without it."""
    manager = new_manager(ZBDDManager, variables, MAX_NODES)
    singletons = [manager.singleton(level) for level in range(variables)]
    sets = [manager.empty(), manager.base()]
    for level, high, low in _rows(nodes):
        sets.append(singletons[level].make_node(sets[high] - sets[low], sets[low]))
    check_limit(manager, MAX_NODES)
    return flatten([sets[root] for root in nodes.roots])


class CutSets:
    """Each path to true is a cut set: the variables at which the path takes the high child."""

    def __init__(self, diagram: Diagram) -> None:
        self._diagram = diagram
        counts = [0] + [1] * (diagram.first_node - 1)
        for test, high, low in diagram.table.tolist():
            counts.append(counts[test] * counts[high] + counts[low])
        self.count = counts[diagram.top]

    def most_probable(self, probabilities: Floats, most: int) -> list[list[int]]:
        """The variables of the likeliest cut sets, by a best-first search over the paths."""
        first, rows = self._diagram.first_node, self._diagram.table.tolist()
        # The floor keeps a set of probability zero apart from no set at all.
        best = [-np.inf, 0.0, *np.log(np.maximum(probabilities, 1e-300)).tolist()]
        for test, high, low in rows:
            best.append(max(best[test] + best[high], best[low]))
        found: list[list[int]] = []
        choices: list[tuple[float, list[int], list[int]]] = [(0.0, [self._diagram.top], [])]
        while choices and len(found) < min(most, self.count):
            regret, pending, chosen = heapq.heappop(choices)
            while pending:
                slot = pending.pop()
                if slot >= first:
                    test, high, low = rows[slot - first]
                    lead = best[test] + best[high] - best[low]
                    taken, passed = ([test, high], [low]) if lead >= 0 else ([low], [test, high])
                    if passed != [FALSE]:
                        heapq.heappush(choices, (regret + abs(lead), pending + passed, chosen[:]))
                    pending += taken
                elif slot != TRUE:
                    chosen.append(slot - FIRST_VARIABLE)
            found.append(sorted(chosen))
        return found
