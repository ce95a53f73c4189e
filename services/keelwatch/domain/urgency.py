"""Urgency: a level and the progress towards the next, as one number.

It is 0 at the baseline, 1 at the watch limit, 2 at warning and 3 at critical, and approaches 4
beyond that. It is the only quantity that is compared between methods.
"""

from keelwatch_contracts.levels import LEVELS, Level

MOST_URGENT = 3.999999


def level_and_progress(urgency: float) -> tuple[Level, float]:
    """Split an urgency into its level and the progress towards the next."""
    urgency = min(round(urgency, 9), MOST_URGENT)
    return LEVELS[int(urgency)], round(urgency % 1, 9)
