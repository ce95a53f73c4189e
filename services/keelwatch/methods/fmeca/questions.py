"""The questions of an FMECA: the two factors that no failure record gives."""

from collections.abc import Iterator

from keelwatch.methods.common.questions import Question, Section, Topic
from keelwatch.methods.common.scales import Ratings, rating
from keelwatch_contracts.methods.fmeca.study import FmecaStudy

_DEFECTS = (
    rating(1, "Negligible", "Rank 1: work goes on as before"),
    rating(2, "Minor", "Rank 2: a small repair, and no other damage"),
    rating(3, "Major", "Rank 3: the machine stops for a substantial repair"),
    rating(4, "Critical", "Rank 4: serious damage, or a risk of injury"),
    rating(5, "Catastrophic", "Rank 5: the machine may be lost, or a life"),
)
_DETECTABILITY = (
    rating(1, "Yes", "1: a proven technique finds the defect before the failure"),
    rating(2, "No", "2: there is no proven technique"),
)
_QUESTIONS = (
    Question("defect_rank", "Defect rank", "How grave is a failure?", Ratings(_DEFECTS)),
    Question("detectability", "Detectability", "Can it be seen coming?", Ratings(_DETECTABILITY)),
)


def ask(study: FmecaStudy) -> Iterator[Section]:
    topics = tuple(
        Topic(
            item.id,
            item.name or item.id,
            _QUESTIONS,
            (("Part of", item.subsystem),) if item.subsystem else (),
        )
        for item in study.items
    )
    guidance = (
        "How often each component fails, and for how long, comes from the records. "
        "You judge the rest. Leave out what you cannot judge."
    )
    yield Section("Components", guidance, topics)
