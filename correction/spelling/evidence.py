"""Tells spelling from misreading, rule by rule (after Reffle and Ringlstetter 2013, but with no list of patterns).

A printer spells a word the same way each time, and an engine errs afresh each time. So where an edit is a misreading,
the word that it changed often stands unchanged on the same page, and where it is spelling, hardly ever.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ocrdex.correction.base.arrays import Ints
from ocrdex.correction.base.hashing import hash_words
from ocrdex.correction.channel.look_alikes import confusable
from ocrdex.correction.lexicon.lexicon import Lexicon
from ocrdex.correction.spelling.printed_forms import PrintedForms
from ocrdex.correction.spelling.rules import Rule, Spelling
from ocrdex.correction.spelling.sounds import APOSTROPHES, NEVER, plain, prior_log_odds

_IF_SPELLING, _IF_MISREADING = 0.18, 0.85  # how often a changed word also stands unchanged, as a share of chance
_CLUSTERING, _BURST = 1.5, 0.1  # a word that a page has once is likelier there than its frequency says
_SAY = 0.7  # of each testimony, since a word's two overlap
_CONTEXT_COST = 1.5  # in log odds: among many contexts, one will look consistent by chance
_MOSTLY = 0.6  # of an edit's words in one context, which makes that context part of the rule
_KNOWN = 4.0  # in log odds, for a rule that the model has seen before
_QUIET = 0.004  # wild edits a word. An engine that makes more explains more of the edits that look like spelling
_OLD = 0.01  # spelled letters a word. Where there are more, further rules are likelier
_MOST_OLD = 2.0
_MANY = 6
_ONLY_PRESUMED = 2  # words; a rule that no more have shown does not count as found
_PRESUMED_LETTERS = 60  # the commonest, between which usual rules hold even if the sample never showed them


class Observed(NamedTuple):
    """A decoded sample. Pages are hashes of their texts."""

    changes: Sequence[tuple[int, str, str]]  # page, modern words, what was seen
    kept_pages: Ints  # of each token that was left as it stands
    kept_words: Ints

    @classmethod
    def joined(cls, parts: Sequence["Observed"]) -> "Observed":
        pages, words = (np.concatenate([np.zeros(0, np.int64), *(part[n] for part in parts)]) for n in (1, 2))
        return cls([change for part in parts for change in part.changes], pages, words)

    @property
    def size(self) -> int:
        return len(self.changes) + len(self.kept_words)


class _Instance(NamedTuple):
    rule: Rule  # with both contexts
    word: str
    page: int


def learn_spelling(observed: Observed, known: Spelling, lexicon: Lexicon) -> Spelling:
    """`known` are a model's rules."""
    usual, witness = list(_usual_rules(lexicon)), _Witness(observed, lexicon)
    instances, wild = _instances(observed, Spelling(dict.fromkeys(usual, 0)), lexicon)
    bias = -math.log1p(wild / max(observed.size, 1) / _QUIET)
    found = dict(_accepted(instances, witness, known, bias, False))
    shown = sum(count for count in found.values() if count > _ONLY_PRESUMED)
    bias += min(math.log1p(shown / max(observed.size, 1) / _OLD), _MOST_OLD)
    found = dict(_accepted(instances, witness, known, bias, shown > _OLD * observed.size))
    unseen = [rule for rule in usual if rule.anywhere not in instances and prior_log_odds(rule) + bias > 0]
    unseen += [rule for rule in known.rules if rule.anywhere not in instances]
    return Spelling(dict.fromkeys(unseen, 0) | found, known.misreadings)


def _usual_rules(lexicon: Lexicon) -> Iterator[Rule]:
    letters = [c for c in lexicon.alphabet.characters if c.isalpha() and lexicon.language.fold(c) == c]
    letters = [*letters[:_PRESUMED_LETTERS], *lexicon.new_letters]
    for modern in letters:
        others = [Rule(modern, printed) for printed in ("", *letters, *APOSTROPHES, plain(modern).upper())]
        others += Rule("", modern), Rule("", plain(modern), modern), Rule(modern, "", modern)
        yield from (rule for rule in others if rule.modern != rule.printed and prior_log_odds(rule) > 0)


def _instances(observed: Observed, usual: Spelling, lexicon: Lexicon) -> tuple[dict[Rule, list[_Instance]], int]:
    """Of each edit that may be spelling, and how many edits keep neither the sound nor the shape."""
    pages = defaultdict(list)
    for page, modern, seen in observed.changes:
        pages[modern, seen].append(page)
    pairs, forms = sorted(pages), PrintedForms(usual, lexicon.alphabet, lexicon.language)
    steps, instances, wild = forms.of_pairs(pairs).steps, defaultdict(list), 0
    rules = [
        rule if rule.anywhere in usual.rules else rule._replace(printed=lexicon.language.fold(rule.printed))
        for rule in forms.rules_of(steps, "seen")
    ]
    never, touches = np.array([prior_log_odds(rule) < NEVER / 2 for rule in rules], bool), steps["touches"]
    smudged = (touches & np.roll(never, 1)) | np.roll(touches & never, -1)
    smudged &= np.array(["" in rule[:2] for rule in rules], bool)
    for number, rule, is_smudged in zip(steps["arc"].tolist(), rules, smudged.tolist(), strict=True):
        if prior_log_odds(rule) > NEVER / 2:
            if not is_smudged:
                instances[rule.anywhere] += [_Instance(rule, pairs[number][0], page) for page in pages[pairs[number]]]
        elif " " not in rule[:2] and not confusable(*rule[:2]):
            wild += len(pages[pairs[number]])
    return dict(instances), wild


def _accepted(
    instances: dict[Rule, list[_Instance]], witness: "_Witness", known: Spelling, bias: float, is_old: bool
) -> Iterator[tuple[Rule, int]]:
    for edit, left in sorted(instances.items()):

        def log_odds(rule: Rule, own: Sequence[_Instance]) -> float:
            prior = sum(prior_log_odds(one.rule) for one in own) / len(own) + bias
            if rule.printed and rule.printed in APOSTROPHES:  # a poet elides a word in one line and not in the next
                return prior - bias / 2
            if is_old and rule.printed and prior > bias + 1 and len({one.word for one in own}) >= _MANY:
                if rule.modern or rule != edit:
                    return max(1.0, prior + witness.log_ratio(own))
            return prior + _KNOWN * (rule in known.rules) + witness.log_ratio(own) - _CONTEXT_COST * (rule != edit)

        while left:
            groups = defaultdict(list)
            for one in left:
                groups[edit._replace(after=one.rule.after)].append(one)
                groups[edit._replace(before=one.rule.before)].append(one)
            odds, rule = max((log_odds(rule, own), rule) for rule, own in groups.items())
            words, all_words = (len({one.word for one in own}) for own in (groups[rule], left))
            is_specific = odds > 0 and words >= max(_MOSTLY * all_words, _ONLY_PRESUMED + 1)
            if not is_specific and log_odds(edit, left) > max(0.0, odds):
                yield edit, len(left)
                break
            if odds <= 0:
                break
            yield rule, len(groups[rule])
            taken = set(groups[rule])
            left = [one for one in left if one not in taken]


class _Witness:
    """Says how often modern words stand unchanged, beside how often chance would have them do so."""

    def __init__(self, observed: Observed, lexicon: Lexicon) -> None:
        words = sorted({modern for _, modern, _ in observed.changes})
        hashes = hash_words(words)
        frequencies = lexicon.frequencies(hashes).tolist()
        self._words = dict(zip(words, zip(hashes.tolist(), frequencies, strict=True), strict=True))
        self._sizes = Counter(observed.kept_pages.tolist())
        self._kept: dict[int, Counter[int]] = defaultdict(Counter)
        asked = np.isin(observed.kept_words, hashes)
        kept = Counter(zip(observed.kept_words[asked].tolist(), observed.kept_pages[asked].tolist(), strict=True))
        for (word, page), count in kept.items():
            self._kept[word][page] = count

    def log_ratio(self, instances: Sequence[_Instance]) -> float:
        """Of the Poisson likelihoods that these are spelling and that they are misreadings.

        A word testifies on each page that has it changed, and once more on all the pages that show the rule. Other
        pages may be of another period.
        """
        by_word: dict[str, list[int]] = defaultdict(list)
        for one in instances:
            by_word[one.word].append(one.page)
        pages, against, expected = {one.page for one in instances}, 0, 0.0
        size = sum(map(self._sizes.__getitem__, pages))
        for word, changed in by_word.items():
            (key, frequency), distinct = self._words[word], set(changed)
            if kept := self._kept.get(key):
                against += sum(kept[page] >= changed.count(page) for page in distinct.intersection(kept))
                against += sum(map(kept.__getitem__, pages.intersection(kept))) >= len(changed)
            for words in (size, *map(self._sizes.__getitem__, sorted(distinct))):
                expected -= math.expm1(-_CLUSTERING * frequency * words - _BURST)
        return _SAY * (against * math.log(_IF_SPELLING / _IF_MISREADING) + expected * (_IF_MISREADING - _IF_SPELLING))
