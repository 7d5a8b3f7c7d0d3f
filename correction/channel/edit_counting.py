"""Counts an engine's edits, and the chances that it had to make them, in aligned spans."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ocrdex.correction.alignment.characters import align_characters, is_word_character
from ocrdex.correction.channel.position import BEGIN, FINAL, MIDDLE, position

LONGEST_SEGMENT = 3
_RARE_RULE = 2.0  # an m:n edit seen less often than this is counted as single edits

Rule = tuple[str, str]  # truth, seen
Edits = dict[Rule, list[float]]  # a count for each position in the word: begin, middle, end
Chances = dict[str, list[float]]


class Run(NamedTuple):
    """The single edits between two matches. `before` and `after` hold up to two characters of the same true word."""

    rule: Rule  # all of them as one
    steps: tuple[Rule, ...]
    before: str
    after: str


def error_runs(seen: str, folded: str, truth: str) -> Iterator[Run]:
    steps: list[Rule] = []
    start = done = 0
    for at, true_at in [*align_characters(folded, truth), [-1, -1]]:
        if at < 0 or true_at < 0:
            is_error = at != true_at
            if (
                at >= 0
                and not is_word_character(seen[at])
                and (done in (0, len(truth)) or " " in truth[done - 1 : done + 1])
            ):
                continue  # punctuation beside a word
        else:
            is_error = folded[at] != truth[true_at] and (truth[true_at] != " " or is_word_character(seen[at]))
        if is_error:
            start = start if steps else done
            steps.append((truth[true_at] if true_at >= 0 else "", seen[at] if at >= 0 else ""))
        elif steps:
            rule = truth[start:done], "".join([read for _, read in steps])
            yield Run(rule, tuple(steps), truth[:start].rpartition(" ")[2][-2:], truth[done:].partition(" ")[0][:2])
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
        for length in range(1, min(LONGEST_SEGMENT, size) + 1):
            places = [BEGIN, *[MIDDLE] * (size - length - 1), FINAL]
            for start in range(size - length + 1):
                segment = word[start : start + length]
                if length < LONGEST_SEGMENT or segment in wanted:
                    chances[segment][places[start]] += count
    return dict(chances)
