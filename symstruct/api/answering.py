"""Answering what a file asks before it can be checked: its structures' results, and its `?`s."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ..language.lesson import Lesson
from ..language.reading import read
from ..language.tasks import Query
from ..model.results import EXTREMES, FORCES, REACTIONS, Question
from ..proof.checking import Answered, Options, outcomes


def solved(questions: Sequence[Question], options: Options) -> list[dict[str, Any]]:
    """One job for each load case, forces first; one more for each extreme and each route."""
    from ..mechanics.exact.answering import Solving

    groups: dict[Any, list[Question]] = {}
    for q in sorted(
        dict.fromkeys(questions), key=lambda q: q.wanted.kind not in (*REACTIONS, *FORCES)
    ):
        alone = q.route or q.wanted.kind in EXTREMES
        groups.setdefault(q if alone else (q.structure, q.domain, q.wanted.loaded), []).append(q)
    jobs = [
        Solving(
            g[0].structure, g[0].domain, tuple(q.wanted for q in g), g[0] if g[0].route else None
        )
        for g in groups.values()
    ]
    answers: dict[Question, dict[str, Any]] = {}
    for group, outcome in zip(groups.values(), outcomes(jobs, options), strict=True):
        stopped = [{"trouble": f"was stopped: {outcome.trouble}"}] * len(group)
        for q, found in zip(group, outcome.result or stopped, strict=True):
            answers[q] = found
            if "trouble" in found:
                answers[q] = {
                    "trouble": f"the exact solution of {q.structure.name} {found['trouble']}. Raise --timeout, or"
                    " give its symbols values and use the numeric solver: symstruct solve FILE --numeric"
                }
    return [answers[q] for q in questions]


def answer(lesson: Lesson, options: Options) -> Answered:
    """An answer changes what later lines mean, so the file is read again after each."""
    answers: dict[Query | Question, Any] = {}
    troubles: dict[Query, str] = {}
    while True:
        parts = (*lesson.used(), lesson)
        if questions := [q for part in parts for q in part.questions if q not in answers]:
            answers.update(zip(questions, solved(questions, options), strict=True))
        elif queries := _next_queries(parts, answers):
            routes = {q: q.route for q in queries if q.route is not None}
            for query, found in zip(
                routes, solved(list(routes.values()), options) if routes else (), strict=True
            ):
                answers[query], troubles[query] = found.get("lines", ()), found.get("trouble", "")
            plain = [q for q in queries if q.route is None]
            for query, outcome in zip(plain, outcomes(plain, options), strict=True):
                answers[query], troubles[query] = outcome.result or (), outcome.trouble
        else:
            return Answered(lesson, troubles)
        lesson = read(lesson.source, answers.get)


def _next_queries(parts: Sequence[Lesson], answers: dict[Query | Question, Any]) -> list[Query]:
    batch: list[Query] = []
    for claim in (c for part in parts for c in part.claims()):
        if claim.query is not None and claim.query not in answers:
            batch.append(claim.query)
            if claim.query.unknowns:
                break
    return batch
