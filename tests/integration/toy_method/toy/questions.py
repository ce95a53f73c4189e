from keelwatch.methods.common.questions import Question, Section, Topic
from keelwatch.methods.common.scales import Amount


def ask(study):
    question = Question("points", "Points", "What is it worth?", Amount((), "points", 0, 10))
    yield Section("Toys", "", tuple(Topic(i.id, i.name, (question,)) for i in study.items))
