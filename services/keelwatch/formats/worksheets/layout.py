"""Decides what each column of a worksheet holds, and which columns are one expert's."""

from collections import Counter
from dataclasses import dataclass

from keelwatch.errors import InputError
from keelwatch.formats.hints import use_option
from keelwatch.formats.tables.grid import Grid, GridLine
from keelwatch.formats.tables.header import report_titles
from keelwatch.formats.worksheets.columns import Column, find_columns
from keelwatch.formats.worksheets.headings import factor_of, is_derived, roles_of, words_of
from keelwatch.formats.worksheets.options import Role, WorksheetOptions
from keelwatch_contracts.base import fold_word, unknown
from keelwatch_contracts.methods.fmea.rule_base import FACTORS, Factor

SOLE_EXPERT = "worksheet"

_LEVELS = ("system", "subsystem", "component", "subcomponent", "part")
"""Levels that have an order of their own. Any others descend from left to right."""

Block = dict[Factor, Column]


@dataclass(frozen=True)
class Layout:
    header: list[GridLine]
    blocks: dict[str, Block]
    """The rating columns of each expert."""
    roles: dict[Role, list[Column]]
    """The other columns. Those of the component run from the system down to the part."""

    def of(self, role: Role) -> list[Column]:
        return self.roles.get(role, [])


def find_layout(grid: Grid, options: WorksheetOptions, warnings: list[str]) -> Layout:
    header, columns = find_columns(grid, options)
    report_titles(grid, header[0].number, warnings)
    place = grid.place(header[-1].number)
    if header[-1] is grid.head[-1]:
        raise InputError(f"{place}: no rows follow the header")
    chosen = {role: _named(place, name, columns) for role, name in options.columns.items()}
    if len(set(chosen.values())) < len(chosen):
        raise InputError(f"{place}: one column is chosen for two purposes")
    free = [column for column in columns if column not in chosen.values()]
    rated = [found for column in free if (found := _rating(column))]
    roles = _roles([column for column in free if all(column != r.column for r in rated)])
    roles |= {role: [column] for role, column in chosen.items() if role not in FACTORS}
    rated = [rating for rating in rated if rating.factor not in chosen]
    rated = _without_derived(place, rated, roles.get("action", []), warnings)
    rated += [_Rating(factor, "", chosen[factor]) for factor in FACTORS if factor in chosen]
    layout = Layout(header, _blocks(place, rated, columns), roles)
    if not (layout.of("mode") or layout.of("id") or layout.of("component")):
        raise InputError(f"{place}: no column names the failure modes; {_choose('mode')}")
    if len(layout.blocks) > 1:
        experts = ", ".join(layout.blocks)
        warnings.append(f"{place}: read as the ratings of experts of equal weight: {experts}")
        roles.pop("expert", None)
    return layout


@dataclass(frozen=True)
class _Rating:
    factor: Factor
    label: str
    column: Column


def _choose(role: Role) -> str:
    return f"pass --column {role}=HEADING (in YAML, `columns: {{{role}: HEADING}}`)"


def _named(place: str, name: str, columns: list[Column]) -> Column:
    found = [c for c in columns if fold_word(name) in (fold_word(c.heading), fold_word(c.title))]
    found = found or [column for column in columns if column.letters == name.strip().upper()]
    if not found:
        headings = [column.title for column in columns if column.title]
        raise InputError(f"{place}: {unknown('column', name, headings)}")
    if len(found) > 1:
        letters = ", ".join(column.letters for column in found)
        raise InputError(f"{place}: {name!r} heads the columns {letters}; give the letter of one")
    return found[0]


def _rating(column: Column) -> _Rating | None:
    """Content tells "Detection" as a rating from "Detection" as a method."""
    if column.words > column.figures:
        return None
    own, above = factor_of(column.heading), factor_of(column.group)
    if own and not (above and above[0] != own[0] and len(column.heading) == 1):
        label = " ".join(filter(None, (above[1] if above else column.group, own[1])))
        return _Rating(own[0], label, column)
    if above and not any(role == "rpn" for role, _ in roles_of(column.heading)):
        return _Rating(above[0], column.heading, column)
    return None


def _roles(columns: list[Column]) -> dict[Role, list[Column]]:
    ranked: dict[Role, list[tuple[int, Column]]] = {}
    for column in columns:
        found = roles_of(column.heading)
        if not found:
            continue
        role, rank = found[0]
        if column.figures > column.words and role not in ("rpn", "id", "expert"):
            if fold_word(column.heading) != "item":
                continue
            role = "id"
        ranked.setdefault(role, []).append((rank, column))
    roles = {
        role: [column for rank, column in found if rank == min(rank for rank, _ in found)]
        for role, found in ranked.items()
    }
    levels = {"".join(words_of(c.heading)): c for c in roles.get("component", [])}
    if len(levels) == len(roles.get("component", [])) and levels.keys() <= set(_LEVELS):
        roles["component"] = [levels[level] for level in _LEVELS if level in levels]
    for single in ("id", "mode", "expert"):
        del roles.get(single, [])[1:]
    return roles


def _without_derived(
    place: str, rated: list[_Rating], actions: list[Column], warnings: list[str]
) -> list[_Rating]:
    """Drop empty columns, the ratings expected after action, and the mean of the experts."""
    filled = [rating for rating in rated if rating.column.figures]
    kept = [rating for rating in filled if not is_derived(rating.label)]
    kept += [r for r in filled if all(r.factor != other.factor for other in kept)]
    for action in actions:
        before = [rating for rating in kept if rating.column.index < action.index]
        labels = {rating.label for rating in before} | {""}
        after = {rating.label for rating in kept if rating not in before}
        if len({rating.factor for rating in before}) == 3 and (after <= labels or len(before) == 3):
            repeated_actions = any(other.index > action.index for other in actions)
            if not (repeated_actions and after.isdisjoint(labels) and before[0].label):
                kept = before
                break
    if dropped := [rating.column for rating in filled if rating not in kept]:
        cause = "taken for ratings after action, or for a mean"
        warnings.append(f"{place}: the columns {_list(dropped)} are not read, being {cause}")
    idle = [r for r in rated if r not in filled and r.label and not is_derived(r.label)]
    return kept + [r for r in idle if len(kept) > 3 and r.label in {k.label for k in kept}]


def _blocks(place: str, rated: list[_Rating], columns: list[Column]) -> dict[str, Block]:
    by_factor = {factor: [r for r in rated if r.factor == factor] for factor in FACTORS}
    if missing := [factor for factor in FACTORS if not by_factor[factor]]:
        headings = ", ".join(repr(column.title[:40]) for column in columns[:30] if column.title)
        raise InputError(
            f"{place}: no column of numbers rates the {' or the '.join(missing)}, among "
            f"{headings or 'no headings'}.\nIf one does, {_choose(missing[0])}. "
            f"If this is not the header, {use_option('header_row', 'NUMBER')}."
        )
    if len(rated) == len(FACTORS):
        return {SOLE_EXPERT: {rating.factor: rating.column for rating in rated}}
    blocks: dict[str, Block] = {}
    names: dict[tuple[str, int], str] = {}
    seen: Counter[tuple[str, Factor]] = Counter()
    for rating in sorted(rated, key=lambda rating: rating.column.index):
        label = fold_word(rating.label)
        seen[label, rating.factor] += 1
        repeat = seen[label, rating.factor]
        name = f"E{rating.label or repeat}" if not label or label.isdigit() else rating.label
        name = names.setdefault((label, repeat), f"{name} ({repeat})" if name in blocks else name)
        blocks.setdefault(name, {})[rating.factor] = rating.column
    if any(len(block) < len(FACTORS) for block in blocks.values()):
        factor = max(FACTORS, key=lambda factor: len(by_factor[factor]))
        rivals = _list([rating.column for rating in by_factor[factor]])
        raise InputError(
            f"{place}: the {factor} may be in any of the columns {rivals}, which do not form "
            f"a block of three ratings for each expert; {_choose(factor)}"
        )
    return blocks


def _list(columns: list[Column]) -> str:
    return ", ".join(f'{column.letters} "{column.title}"' for column in columns)
