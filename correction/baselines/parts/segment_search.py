"""Finds the words of a list that a segment channel can turn into an OCR word."""

import math
from collections.abc import Iterator, Mapping

from ocrdex.correction.baselines.parts.segment_channel import SegmentChannel

_BEAM = 60
_FIRST_GROUP = 5  # the best prefixes go first, and raise the bar for the others


class PrefixTree:
    """For each prefix of a word, the best log prior below it and the letters that can follow."""

    def __init__(self, log_priors: Mapping[str, float]) -> None:
        self.log_priors = log_priors
        self.best = {"": max(log_priors.values(), default=0.0)}
        self.alphabet = set("".join(log_priors))
        self.letters: dict[str, str] = {}
        for word in sorted(log_priors, key=log_priors.__getitem__, reverse=True):
            prefix, prior = word, log_priors[word]
            while prefix not in self.best:
                self.best[prefix] = prior
                prefix, letter = prefix[:-1], prefix[-1]
                self.letters[prefix] = self.letters.get(prefix, "") + letter


def likeliest_words(
    seen: str, channel: SegmentChannel, tree: PrefixTree, count: int, beam: int = _BEAM
) -> list[tuple[str, float]]:
    """The words with the highest P(seen | word) P(word), each with its log P(seen | word).

    The paper tries all 2^(n-1) segmentations. This walks them together, keeping `beam` prefixes at each character.
    """
    best = tree.best
    reached: list[dict[str, float]] = [{} for _ in range(len(seen) + 1)]
    reached[0][""] = 0.0

    def leaders(scores: dict[str, float]) -> list[tuple[str, float]]:
        return sorted(scores.items(), key=lambda item: -item[1] - best[item[0]])[:beam]

    def entry_bar(scores: dict[str, float]) -> float:
        """What a prefix must score to get into the beam."""
        return sorted(score + best[prefix] for prefix, score in scores.items())[-beam] if len(scores) >= beam else -1e9

    def extend(prefixes: list[tuple[str, float]], rules: list[tuple[str, float]], target: dict[str, float]) -> None:
        for group in (prefixes[:_FIRST_GROUP], prefixes[_FIRST_GROUP:]) if rules else ():
            bar = entry_bar(target)
            for prefix, score in group:
                needed = bar - score - best[prefix]
                for truth, rule_score in rules:
                    if rule_score < needed:
                        break
                    longer = prefix + truth
                    if longer in best and score + rule_score > target.get(longer, -math.inf):
                        target[longer] = score + rule_score

    for start, here in enumerate(reached):
        extend(leaders(here), channel.rules.get("", []), here)
        if start == len(seen):
            break
        prefixes, after = leaders(here), reached[start + 1]
        extend(prefixes, [(seen[start], channel.match_score(seen[start]))], after)
        for end in range(start + 1, min(start + channel.longest_seen, len(seen)) + 1):
            extend(prefixes, channel.rules.get(seen[start:end], []), reached[end])
        # A letter of another script is no misreading that smoothing should explain.
        if channel.unseen_score > -math.inf and (seen[start] in channel.rules or seen[start] in tree.alphabet):
            bar = entry_bar(after)
            for prefix, score in prefixes:
                score += channel.unseen_score
                for letter in tree.letters.get(prefix, "") if score + best[prefix] >= bar else "":
                    if score > after.get(prefix + letter, -math.inf):
                        after[prefix + letter] = score
    words = [(word, score) for word, score in reached[-1].items() if word in tree.log_priors]
    return sorted(words, key=lambda item: (-item[1] - tree.log_priors[item[0]], item[0]))[:count]


def rewrites(seen: str, channel: SegmentChannel, start: int = 0) -> Iterator[tuple[str, int, float]]:
    """Each use of one confusion rule from `start` on: the rewritten head, where the rest begins, the log probability.

    Rules that restore a deleted character would fit everywhere, so Marović et al. (section 3.1) leave them out.
    """
    for first in range(start, len(seen)):
        for last in range(first + 1, min(first + channel.longest_seen, len(seen)) + 1):
            for truth, score in channel.rules.get(seen[first:last], ()):
                yield seen[start:first] + truth, last, score
