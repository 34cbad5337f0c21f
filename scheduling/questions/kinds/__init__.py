"""The kinds of question, one module each: what is asked, how it is answered, what it changes."""

from scheduling.questions.kinds import (
    constraints,
    move,
    promise,
    reliability,
    remedies,
    service,
    what_if,
    why,
)

KINDS = {
    module.KIND.name: module.KIND
    for module in (why, remedies, promise, what_if, constraints, service, reliability, move)
}
