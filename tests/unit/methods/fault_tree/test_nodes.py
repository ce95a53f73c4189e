import os
import random
from functools import reduce
from itertools import combinations
from operator import or_

import pytest
from oxidd.bdd import BDDManager

from keelwatch.methods.fault_tree.nodes import flatten, new_manager


def as_lists(roots):
    return [column.tolist() for column in flatten(roots)]


@pytest.mark.parametrize("in_memory", [True, False])
def test_nodes_keep_their_levels_when_some_variables_are_unused(in_memory, monkeypatch):
    if not in_memory:
        monkeypatch.delattr(os, "memfd_create", raising=False)
    manager = new_manager(BDDManager, 5, 100)
    roots = [manager.var(1) & ~manager.var(3), manager.true()]
    assert as_lists(roots) == [[3, 1], [0, 2], [1, 0], [3, 1]]


def test_a_constant_has_no_nodes():
    manager = new_manager(BDDManager, 2, 100)
    assert as_lists([manager.false()]) == [[], [], [], [0]]
    assert as_lists([manager.true()]) == [[], [], [], [1]]


def test_the_numbering_does_not_depend_on_how_the_diagram_was_made():
    def made_in_order(seed):
        manager = new_manager(BDDManager, 12, 10_000)
        pairs = random.Random(0).sample(list(combinations(range(12), 2)), 15)
        random.Random(seed).shuffle(pairs)
        return as_lists([reduce(or_, (manager.var(a) & manager.var(b) for a, b in pairs))])

    assert made_in_order(1) == made_in_order(2)
