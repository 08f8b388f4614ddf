"""The question and the verdict of a run or a solve."""

import re
from collections import Counter
from collections.abc import Sequence

from sigsim.report import words
from sigsim.report.page import Headline, Outcome
from sigsim.report.tables import failures
from sigsim.simulation.outcome.results import Results
from sigsim.solving.solution import Solution, Solved

_SAID = re.compile(r"^The target is (?:(?:met|missed|undecided)(?: at \d.*?)?\. It is )?an? .*?\.(?= |$)")
_VERDICTS = {"met": "Met", "missed": "Not met", "undecided": "Undecided"}
_OF_A_RUN = {
    "met": "The whole 95 % interval lies on the good side of the target.",
    "missed": "The whole 95 % interval lies on the bad side of the target.",
    "undecided": "The 95 % interval spans the target, so this run cannot tell.",
}
_OF_A_SOLVE = {
    "met": "What the scenario states lies on the safe side of the answer's whole 95 % interval.",
    "missed": "What the scenario states lies beyond the answer's whole 95 % interval, or no value meets the target.",
    "undecided": "What the scenario states lies within the answer's 95 % interval, so this solve cannot tell.",
}


def _judged(outcomes: Sequence[str | None], meanings: dict[str, str]) -> tuple[Outcome | None, str, str]:
    """Over all points, the worst."""
    counts = Counter(outcomes)
    order: tuple[Outcome, ...] = ("missed", "undecided", "met")
    if not (present := [own for own in order if counts[own]]):
        return None, "", ""
    if len(counts) == 1:
        everywhere = f" at all {len(outcomes)} points" * (len(outcomes) > 1)
        return present[0], _VERDICTS[present[0]] + everywhere, meanings[present[0]]
    shares = [f"{_VERDICTS[own].lower()} at {counts[own]}" for own in present]
    shares[0] += f" of {len(outcomes)} points"
    meaning = " ".join(f"{_VERDICTS[own]}: {meanings[own][0].lower()}{meanings[own][1:]}" for own in present)
    return present[0], words.capital(", ".join(shares)), meaning


def _criteria(found: Results | Solution) -> str:
    return "; or ".join(own for own in dict.fromkeys(point.criterion for point in found.points) if own)


def _beside_verdict(answer: Sequence[str]) -> list[str]:
    """Without the sentences that the question and the verdict have said."""
    return list(filter(None, (_SAID.sub("", line).strip() for line in answer)))


def of_run(results: Results, answer: Sequence[str]) -> Headline:
    links, noise = words.links_text(results), words.noise_text(results)
    has_target = any(point.target for point in results.points)
    if has_target:
        question = f"Can {links}, {noise}, keep {_criteria(results) or 'its target'}?"
    else:
        question = f"How well is {links} received {noise}?"
    outcomes = [
        point.target if point.was_run else "undecided" if has_target else None for point in results.points
    ]
    return Headline(question, _beside_verdict(answer), *_judged(outcomes, _OF_A_RUN), bool(failures(results)))


def _outcome(point: Solved) -> Outcome | None:
    if point.status != "solved":
        return "met" if point.status == "always-met" else "missed"
    if point.stated is None:
        return None
    return "undecided" if point.protects is None else "met" if point.protects else "missed"


def of_solve(solution: Solution, answer: Sequence[str]) -> Headline:
    question = (
        f"At what {words.phrase(solution.key)} can {words.links_text(solution)}, {words.noise_text(solution)}, "
        f"just keep {_criteria(solution) or 'its target'}?"
    )
    verdict = _judged([_outcome(point) for point in solution.points], _OF_A_SOLVE)
    return Headline(question, _beside_verdict(answer), *verdict, bool(failures(solution)))
