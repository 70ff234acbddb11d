"""A file's own text, with the steps that were found in place of each `?`."""

from __future__ import annotations

from collections.abc import Mapping

from ..language.lesson import Claim, Lesson, Step
from ..proof.verdicts import Verdict


def filled_text(lesson: Lesson, verdicts: Mapping[Claim, Verdict]) -> str:
    text = lesson.source.text
    for step in reversed([s for s in lesson.steps() if s.right.kind == "query"]):
        end = step.right.place.end
        start = step.left.place.start if step.left else text.rindex("=", 0, end)
        line_start, line_end = text.rfind("\n", 0, start) + 1, (text + "\n").index("\n", end)
        margin = text[line_start:start]
        if step.found:
            indent = margin if margin.isspace() else "  "
            lines = f"\n{indent}".join(map(_typed, step.found))
            lead = margin if margin.isspace() else f"{margin.rstrip()}\n{indent}".lstrip("\n")
            text = text[:line_start] + lead + lines + text[end:]
        elif step.claim is not None:
            text = f"{text[:line_end]}  # {verdicts[step.claim].argument}{text[line_end:]}"
        elif not any(name.op == "unknown" for name in lesson.scope.solved.values()):
            text = (
                text[:line_start] + text[line_end + 1 :]
            )  # answered along with an earlier unknown
    return text if text.endswith("\n") else text + "\n"


def _typed(step: Step) -> str:
    """As it has to be typed to pass the check of dimensions."""
    line = step.place.source.text
    for side in (step.right, step.left) if step.unitless else ():
        if side is not None and (side is step.right or side.kind not in ("name", "call")):
            line = f"{line[: side.place.start]}SI({side.place.text}){line[side.place.end :]}"
    return line
