"""Counts an engine's edits, and the chances that it had to make them, in aligned spans."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ocrdex.correction.alignment.characters import align_characters, is_word_character
from ocrdex.correction.channel.position import MIDDLE, position

LONGEST_SEGMENT = 3
_RARE_RULE = 2.0  # an m:n edit seen less often than this is counted as single edits

Rule = tuple[str, str]  # truth, seen
Edits = dict[Rule, list[float]]  # a count for each position in the word: begin, middle, end
Chances = dict[str, list[float]]


class Run(NamedTuple):
    """The single edits between two matches. `before` and `after` hold up to two characters of the same true word."""

    steps: tuple[Rule, ...]
    before: str
    after: str

    @property
    def rule(self) -> Rule:
        return "".join(truth for truth, _ in self.steps), "".join(seen for _, seen in self.steps)


def error_runs(seen: str, folded: str, truth: str) -> Iterator[Run]:
    steps: list[Rule] = []
    start = done = 0
    for at, true_at in [*align_characters(folded, truth), (-1, -1)]:
        is_mark = at >= 0 and not is_word_character(seen[at])
        if true_at < 0 and is_mark and (done in (0, len(truth)) or " " in truth[done - 1 : done + 1]):
            continue  # punctuation beside a word
        differs = at >= 0 and true_at >= 0 and folded[at] != truth[true_at] and not (is_mark and truth[true_at] == " ")
        if differs or (at < 0) != (true_at < 0):
            start = start if steps else done
            steps.append((truth[true_at] if true_at >= 0 else "", seen[at] if at >= 0 else ""))
        elif steps:
            yield Run(tuple(steps), truth[:start].split(" ")[-1][-2:], truth[done:].split(" ")[0][:2])
            steps = []
        done += true_at >= 0


def count_edits(runs: Mapping[Run, float]) -> Edits:
    totals: dict[Rule, float] = defaultdict(float)
    for run, count in runs.items():
        totals[run.rule] += count
    edits: Edits = defaultdict(lambda: [0.0, 0.0, 0.0])
    for run, count in runs.items():
        rule = run.rule
        is_whole = totals[rule] >= _RARE_RULE and max(map(len, rule)) <= LONGEST_SEGMENT and " " not in rule[0]
        parts = (rule,) if is_whole else run.steps
        for index, part in enumerate(parts):
            begins, ends = not run.before and index == 0, not run.after and index == len(parts) - 1
            edits[part][MIDDLE if part[0] == " " else position(begins, ends)] += count
    return dict(edits)


def count_in_context(runs: Mapping[Run, float]) -> Edits:
    """Each short edit once more with the letter before it, and with the letter after it (Brill and Moore 2000)."""
    edits: Edits = defaultdict(lambda: [0.0, 0.0, 0.0])
    for run, count in runs.items():
        (truth, seen), before, after = run.rule, run.before, run.after
        if len(truth) < 2 and len(seen) < LONGEST_SEGMENT and truth != " ":
            if before:
                edits[before[-1] + truth, before[-1] + seen][position(len(before) < 2, not after)] += count
            if after:
                edits[truth + after[0], seen + after[0]][position(not before, len(after) < 2)] += count
    return dict(edits)


def count_chances(words: Mapping[str, float], wanted: set[str]) -> Chances:
    """Segments of three are many, so only the `wanted` ones are counted."""
    chances: Chances = defaultdict(lambda: [0.0, 0.0, 0.0])
    for word, count in words.items():
        size = len(word)
        chances[" "][MIDDLE] += count
        for at, gaps in enumerate((1, size - 1, 1)):
            chances[""][at] += count * gaps
        for length in range(1, LONGEST_SEGMENT + 1):
            for start in range(size - length + 1):
                segment = word[start : start + length]
                if length < LONGEST_SEGMENT or segment in wanted:
                    chances[segment][position(start == 0, start + length == size)] += count
    return dict(chances)
