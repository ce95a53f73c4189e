"""Results in plain words, the same in the terminal and on the pages."""

import re
from datetime import UTC, datetime, timedelta, tzinfo
from decimal import ROUND_DOWN, ROUND_HALF_EVEN, Context
from typing import NamedTuple

from keelwatch_contracts.assessments import Driver, Result
from keelwatch_contracts.grades import NORMAL, describe_grade
from keelwatch_contracts.methods import traits_of

_LARGE = ((1e12, "trillion"), (1e9, "billion"), (1e6, "million"))
_UNITS = ((86400, "day"), (3600, "hour"), (60, "minute"))
_SHORT_UNITS = {"min": "minute", "h": "hour", "d": "day", "w": "week", "y": "year"}
_SLIGHT_RISE = 1.1

TOP_IS_CERTAIN = "The top event is certain."
LOST_CUT = "lost cut: {}; propulsion counts as lost"
_PLAIN_WORDS = {
    re.escape(TOP_IS_CERTAIN): "Nothing is left to prevent it.",
    "(?i)" + LOST_CUT.format("(.*?)"): r"No propulsion: nothing is left in service of \1",
    r"Highest (fuzzy )?RPN|Risk index \(1 - utility\)": "Risk score",
    r"highest (fuzzy )?RPN|risk index \(1 - utility\)": "risk score",
}


class Headline(NamedTuple):
    """A result in two parts, of which a page stresses the first."""

    lead: str
    rest: str


def describe_number(value: float, digits: int = 3) -> str:
    """A figure to a few significant digits, with every whole digit kept: 0.0476, 12.5, 1,234."""
    if 10**digits - 0.5 <= abs(value) < 1e15:
        return f"{value:,.0f}"
    return f"{value:.{digits}g}".replace("e-0", "e-")


def describe_fraction(value: float, digits: int = 4) -> str:
    """A figure that may be a probability, and so is never rounded up to 1."""
    text = describe_number(value, digits)
    return f">0.{'9' * digits}" if text == "1" and value < 1 else text


def describe_chance(probability: float) -> str:
    """A probability as people say it: "1 in 21", "34%", "certain". Only 1 is ever certain."""
    if probability >= 1:
        return "certain"
    if probability > 0.99:
        return "over 99%"
    if probability > 0.1:
        return f"{probability:.0%}"
    if probability < 1e-15:
        return "no chance" if probability <= 0 else f"a chance of {probability:.1e}"
    odds = _round(1 / probability, ROUND_HALF_EVEN)
    size, name = next((large for large in _LARGE if odds >= large[0]), (1, ""))
    return f"1 in {odds / size:,g} {name}".strip()


def describe_probability(probability: float, exposure: str) -> str:
    """A probability with the exposure that gives it a meaning: "1 in 21 over 30 days"."""
    chance = describe_chance(probability)
    exposure = re.sub(r", (\S+% at sea)$", r" (\1)", exposure)
    if short := re.fullmatch(r"over (\d+) ?(min|h|d|w|y)", exposure):
        exposure = f"over {describe_count(int(short[1]), _SHORT_UNITS[short[2]])}"
    if exposure.startswith(("over ", "per ", "during ", "in ", "on ", "for ", "within ")):
        return f"{chance} {exposure}"
    return f"{chance} ({exposure})"


def in_plain_words(text: str) -> str:
    """For a ship's officer. Messages and stored alerts keep the method's terms, as released."""
    for pattern, plain in _PLAIN_WORDS.items():
        text = re.sub(pattern, plain, text)
    return text


def describe_value(result: Result, score: float | None = None) -> str:
    """A result's score, or another on its scale: "1 in 21 over 30 days", "highest RPN 240"."""
    amount = _amount(result, result.score if score is None else score)
    return (
        amount if traits_of(result.method).score_is_event_chance else f"{result.measure} {amount}"
    )


def describe_rise(result: Result) -> str:
    """The score against its baseline. A rise is rounded down, so never across a limit."""
    score, baseline = result.score, result.baseline
    if _is_at_baseline(result):
        return "at its baseline"
    if baseline == 0:
        return "up from a baseline of zero"
    ratio = round(score / baseline, 9)
    if ratio >= 2:
        return f"{describe_number(_round(ratio, ROUND_DOWN))} times its baseline"
    percent = int(round(abs(ratio - 1) * 100, 6))
    amount = f"{percent}%" if percent else "just"
    return f"{amount} {'above' if score > baseline else 'below'} its baseline"


def describe_headline(result: Result) -> Headline:
    """The score and its rise, unless they would belie the level or mean nothing."""
    if result.exposure and result.score >= 1 > result.baseline > 0:
        before = _amount(result, result.baseline)
        if words := traits_of(result.method).words_for_score_of_1:
            return Headline(words, f"up from a baseline {result.measure} of {before}")
        return Headline("certain", f"up from a baseline of {before}")
    if _is_raised_by_one_item(result):
        amount = _amount(result, result.score)
        score = (
            f"still {amount}" if _is_at_baseline(result) else f"{amount}, {describe_rise(result)}"
        )
        return Headline("raised by one item", f"though the {result.measure} is {score}")
    if result.level != "normal" and _is_at_baseline(result):
        return Headline(describe_value(result), "above a limit even at its baseline")
    return Headline(describe_value(result), describe_rise(result))


def describe_risk(result: Result) -> str:
    """A result in one phrase: "1 in 21 over 30 days, 4 times its baseline"."""
    return ", ".join(describe_headline(result))


def describe_figures(result: Result) -> str:
    """The score in figures, with its measure, its exposure and its baseline."""
    exposure = f" ({result.exposure})" if result.exposure else ""
    score, baseline = describe_fraction(result.score), describe_fraction(result.baseline)
    rise = "as at baseline" if _is_at_baseline(result) else f"baseline {baseline}"
    return f"{result.measure} {score}{exposure}, {rise}"


def describe_score(result: Result) -> str:
    """The figures, for where they stand beside a level with no headline to explain them."""
    reason = "; one item raises the level" if _is_raised_by_one_item(result) else ""
    return describe_figures(result) + reason


def describe_cause(drivers: list[Driver]) -> str:
    """The first driver that is out or worse than normal, with its condition."""
    for driver in drivers:
        if driver.out:
            return f"{driver.name}: out of service"
        if driver.grade > NORMAL:
            return f"{driver.name}: {describe_grade(driver.grade)}"
    return ""


def describe_main_cause(result: Result) -> str:
    """Why a result is above normal, also when no component is worn or out."""
    if result.level == "normal" or not result.drivers:
        return ""
    main = result.drivers[0].name
    if traits_of(result.method).follows_record_only:
        return f"{main}: its record of failures"
    return describe_cause(result.drivers) or f"{main}: the largest contributor"


def describe_count(count: int, noun: str, plural: str = "") -> str:
    """A number of things: "1 asset", "10,000 assets"."""
    return f"{count:,} {noun if count == 1 else plural or f'{noun}s'}"


def describe_time(time: datetime, zone: tzinfo = UTC) -> str:
    """A moment with its zone: "1 Mar 2026, 10:05 UTC", "1 Mar 2026, 11:05 UTC+1"."""
    time = time.astimezone(zone)
    return f"{time.day} {time:%b %Y, %H:%M} {describe_offset(time)}"


def describe_offset(time: datetime) -> str:
    """A time's zone: "UTC", "UTC+5:30". An abbreviation such as IST would fit several zones."""
    offset = round((time.utcoffset() or timedelta()) / timedelta(minutes=1))
    hours, minutes = divmod(abs(offset), 60)
    size = f"{hours}:{minutes:02}" if minutes else f"{hours}"
    return f"UTC{'+' if offset > 0 else '-'}{size}" if offset else "UTC"


def describe_age(age: timedelta) -> str:
    """How long ago something was, or how far ahead it is: "5 minutes ago", "in 2 days"."""
    if -5 < age.total_seconds() < 60:
        return "just now"
    return f"{describe_span(age)} ago" if age > timedelta() else f"in {describe_span(-age)}"


def describe_span(span: timedelta) -> str:
    """A length of time in one unit: "90 minutes", "24 hours", "3 days"."""
    for size, unit in _UNITS:
        count = int(span.total_seconds() / size + 0.01)
        if count >= (1 if unit == "minute" else 2):
            return describe_count(count, unit)
    return "under a minute"


def _amount(result: Result, score: float) -> str:
    if result.exposure:
        return describe_probability(score, result.exposure)
    return describe_number(score)


def _is_at_baseline(result: Result) -> bool:
    return abs(result.score - result.baseline) <= 1e-12 * result.baseline


def _is_raised_by_one_item(result: Result) -> bool:
    """Whether one item has raised the level, while the score has hardly moved."""
    traits = traits_of(result.method)
    if result.level == "normal" or not traits.item_sets_level:
        return False
    has_cause = traits.follows_record_only or bool(describe_cause(result.drivers))
    return has_cause and result.score < _SLIGHT_RISE * result.baseline


def _round(value: float, rounding: str) -> float:
    return float(Context(prec=2, rounding=rounding).create_decimal(repr(float(value))))
