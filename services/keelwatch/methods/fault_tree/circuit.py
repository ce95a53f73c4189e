"""A study's logic in numbers: independent variables, and gates grouped into modules.

A module is a gate that shares nothing beneath it with the rest of the tree. It gets a diagram of
its own and stands as one variable in its parent's. That keeps diagrams small, and keeps the
importance of an event deep in the tree from being lost in the difference of two large numbers.
"""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import count
from typing import NamedTuple

from keelwatch_contracts.methods.fault_tree.common_cause import SharedCause
from keelwatch_contracts.methods.fault_tree.logic import NEGATING, GateType, inputs_first
from keelwatch_contracts.methods.fault_tree.study import FaultTreeStudy

FALSE, TRUE, FIRST_VARIABLE = 0, 1, 2
_WIDEST_BUNDLE = 500


class Operation(NamedTuple):
    """A gate whose inputs are signals: the two constants, then variables, then gates."""

    type: GateType
    inputs: list[int]
    min: int = 0


@dataclass(frozen=True)
class Circuit:
    """The variables are the study's items, its shared causes, and any switchable house events."""

    variables: int
    causes: list[SharedCause]
    gates: dict[int, Operation]
    """Each after its inputs, so the top is last."""
    modules: list[int]
    """In the same order. The top is one."""
    signals: dict[str, int]
    """The signal of each gate and event beneath the top, by id."""
    coherent: bool


def build_circuit(
    study: FaultTreeStudy, *, switchable: bool = False, fixed: Iterable[tuple[str, bool]] = ()
) -> Circuit:
    """Number the tree beneath the top. A group's member is its own part, or a shared cause.

    House events are constants, or variables if `switchable`. `fixed` makes any event a constant.
    """
    causes = [cause for group in study.common_causes for cause in group.shared_causes()]
    variables = len(study.items) + len(causes)
    signals = {item.id: signal for signal, item in enumerate(study.items, FIRST_VARIABLE)}
    signals |= {house.id: TRUE if house.state else FALSE for house in study.house_events}
    if switchable:
        first = FIRST_VARIABLE + variables
        signals |= {house.id: signal for signal, house in enumerate(study.house_events, first)}
        variables += len(study.house_events)
    signals |= {name: TRUE if state else FALSE for name, state in fixed}
    shared: dict[str, list[int]] = {}
    for signal, cause in enumerate(causes, FIRST_VARIABLE + len(study.items)):
        for member in cause.members:
            shared.setdefault(member, []).append(signal)
    by_id = {gate.id: gate for gate in study.gates}
    gates: dict[int, Operation] = {}
    beneath = inputs_first(study.gate_inputs, [study.top_gate])
    for name in beneath:
        if gate := by_id.get(name):
            operation = Operation(gate.type, [signals[i] for i in gate.inputs], gate.min or 0)
        elif name in shared:
            operation = Operation("or", [signals[name], *shared[name]])
        else:
            continue
        signals[name] = FIRST_VARIABLE + variables + len(gates)
        gates[signals[name]] = operation
    coherent = not any(gate.type in NEGATING for gate in gates.values())
    gates, modules = _bundle(gates, _modules(gates))
    signals = {name: signals[name] for name in beneath}
    return Circuit(variables, causes, gates, modules, signals, coherent)


def _modules(gates: dict[int, Operation]) -> set[int]:
    """Gates whose descendants a depth-first walk meets only while it is within them.

    Gates with negation or a constant beneath are left out: a module then never occurs without a
    failure, and it can always occur, which cut sets rely on.
    """
    top = next(reversed(gates))
    first: dict[int, int] = {}
    last: dict[int, int] = {}
    left: dict[int, int] = {}
    stack, clock = [(top, False)], 0
    while stack:
        signal, leaving = stack.pop()
        clock += 1
        last[signal] = clock
        if leaving:
            left[signal] = clock
        elif first.setdefault(signal, clock) == clock and signal in gates:
            stack += [(signal, True), *((name, False) for name in gates[signal].inputs)]
    modules, impure = {top}, {FALSE, TRUE}
    for signal, gate in gates.items():
        earliest = min(first[name] for name in gate.inputs)
        latest = max(last[name] for name in gate.inputs)
        if gate.type in NEGATING or not impure.isdisjoint(gate.inputs):
            impure.add(signal)
        elif first[signal] < earliest and latest < left[signal]:
            modules.add(signal)
        first[signal], last[signal] = min(first[signal], earliest), max(last[signal], latest)
    return modules


def _bundle(
    gates: dict[int, Operation], modules: set[int]
) -> tuple[dict[int, Operation], list[int]]:
    """Make a module of the independent inputs that always occur together, in ANDs or in ORs."""
    rewired, spare = dict(gates), count(max(gates) + 1)
    ahead: dict[int, dict[int, Operation]] = {}
    for users, names in _by_users(gates, modules).items():
        kind, inputs, _ = gates[users[0]]
        alike = kind in ("and", "or") and all(gates[user].type == kind for user in users)
        is_module_already = len(users) == 1 and len(inputs) == len(names) <= _WIDEST_BUNDLE
        if len(names) < 2 or not alike or is_module_already:
            continue
        bundles = {
            next(spare): Operation(kind, names[start : start + _WIDEST_BUNDLE])
            for start in range(0, len(names), _WIDEST_BUNDLE)
        }
        ahead.setdefault(users[0], {}).update(bundles)
        taken = set(names)
        for user in users:
            kept = [name for name in rewired[user].inputs if name not in taken]
            rewired[user] = Operation(kind, [*kept, *bundles])
    bundled: dict[int, Operation] = {}
    for signal, gate in rewired.items():
        bundled |= ahead.get(signal, {})
        bundled[signal] = gate
    return bundled, [signal for signal in bundled if signal in modules or signal not in gates]


def _by_users(gates: dict[int, Operation], modules: set[int]) -> dict[tuple[int, ...], list[int]]:
    """The variables and modules, grouped by the gates that they feed."""
    users: dict[int, list[int]] = {}
    for signal, gate in gates.items():
        for name in gate.inputs:
            if name > TRUE and (name in modules or name not in gates):
                users.setdefault(name, []).append(signal)
    groups: dict[tuple[int, ...], list[int]] = {}
    for name, own in users.items():
        groups.setdefault(tuple(own), []).append(name)
    return groups


def merge_gates(circuit: Circuit) -> Circuit:
    """Dissolve each AND or OR that feeds only a gate of its own type, and is no module.

    The modules keep their meaning, and fewer nodes are made on the way to them.
    """
    gates, modules = circuit.gates, set(circuit.modules)
    uses = Counter(name for gate in gates.values() for name in gate.inputs)
    dissolved = {
        name
        for gate in gates.values()
        if gate.type in ("and", "or")
        for name in gate.inputs
        if name in gates and uses[name] == 1 and gates[name].type == gate.type
    } - modules
    merged = {}
    for signal, gate in gates.items():
        if signal not in dissolved:
            inputs, stack = [], gate.inputs[::-1]
            while stack:
                if (name := stack.pop()) in dissolved:
                    stack += gates[name].inputs[::-1]
                else:
                    inputs.append(name)
            merged[signal] = gate._replace(inputs=list(dict.fromkeys(inputs)))
    return replace(circuit, gates=merged)
