from django.urls import path

from scheduling.questions.views import answers, ask, moves, scenario

urlpatterns = [
    path("questions/", ask.questions, name="questions"),
    path("questions/why/", ask.ask_why, name="ask-why"),
    path("questions/remedies/", ask.ask_remedies, name="ask-remedies"),
    path("questions/reliability/", ask.ask_reliability, name="ask-reliability"),
    path("questions/promise/", ask.ask_promise, name="ask-promise"),
    path("questions/constraints/", ask.ask_constraints, name="ask-constraints"),
    path("questions/service/", ask.ask_service, name="ask-service"),
    path("questions/what-if/", scenario.ask_what_if, name="ask-what-if"),
    path("questions/move/", moves.move, name="ask-move"),
    path("questions/pins/", moves.pins, name="pins"),
    path("questions/pins/seen/", moves.acknowledge, name="pins-seen"),
    path("questions/pins/<int:pk>/lift/", moves.lift, name="pin-lift"),
    path("questions/<int:pk>/", answers.question_page, name="question"),
    path("questions/<int:pk>/plans/<slug:name>/", answers.plan_data, name="question-plan"),
    path("questions/<int:pk>/apply/", answers.apply, name="question-apply"),
    path("questions/<int:pk>/again/", answers.again, name="question-again"),
    path("questions/<int:pk>/discard/", answers.discard, name="question-discard"),
]
