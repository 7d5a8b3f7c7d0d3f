"""Tells spelling from misreading, rule by rule (after Reffle and Ringlstetter 2013, but with no list of patterns).

A printer spells a word the same way each time, and an engine errs afresh each time. So where an edit is a misreading,
the word that it changed often stands unchanged on the same page, and where it is spelling, hardly ever.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from ocrdex.correction.base.hashing import hash_words
from ocrdex.correction.channel.look_alikes import MARKS_READ_AS_LETTERS, confusable
from ocrdex.correction.lexicon.lexicon import Lexicon
from ocrdex.correction.spelling.hyphens import is_broken_word
from ocrdex.correction.spelling.observed import Observed
from ocrdex.correction.spelling.printed_forms import PrintedForms, clitic_rules
from ocrdex.correction.spelling.sounds import APOSTROPHES, ELIDED, NEVER, UNHEARD_OF, plain, prior_log_odds
from ocrdex.text.spelling import FEWEST, Rule, Spelling

_IF_SPELLING, _IF_MISREADING = 0.18, 0.85  # how often a changed word also stands unchanged, as a share of chance
_CLUSTERING, _BURST = 1.5, 0.1  # a word that a page has once is likelier there than its frequency says
_SAY = 0.7  # of each testimony, since a word's two overlap
_CONTEXT_COST = 1.5  # in log odds: among many contexts, one will look consistent by chance
_CONCENTRATED = 3.0  # and for one that has all of an edit's many words, which noise would spread
_SCATTERED = 0.15  # a context with less of the edit loses as much
_MOSTLY = 0.6  # of an edit's words in one context, which makes that context part of the rule
_KNOWN = 4.0  # in log odds, for a rule that the model has seen before
_QUIET = 0.004  # wild edits a word. An engine that makes more explains more of the edits that look like spelling
_QUIET_TOKENS = 2000  # added to the sample, since the few edits of a small one say little
_OLD = 0.01  # spelled letters a word. Where there are more, further rules are likelier
_MOST_NOISY, _MOST_OLD = 2.3, 2.0  # in log odds
_MANY = 6  # words
_BROKEN = 0.002  # broken words a token; a line has about ten, and one in five lines ends in a hyphen
_PRESUMED_LETTERS = 60  # the commonest, between which usual rules hold even if the sample never showed them


class _Instance(NamedTuple):
    rule: Rule  # with both contexts
    word: str
    page: int


def learn_spelling(observed: Observed, known: Spelling, lexicon: Lexicon) -> Spelling:
    """`known` is a model's. Its rules hold where the sample does not speak against them."""
    usual, witness, size = list(_usual_rules(lexicon)), _Witness(observed, lexicon), max(observed.tokens, 1)
    instances, wild = _instances(observed, Spelling(dict.fromkeys(usual, 0)), lexicon)
    judge = _Judge(witness, known, -min(math.log1p(wild / (size + _QUIET_TOKENS) / _QUIET), _MOST_NOISY), False)
    accepted = dict(_accepted(instances, judge))
    if (shown := sum(Spelling(accepted).found.values()) / size) > _OLD / 10:
        judge = judge._replace(bias=judge.bias + min(math.log1p(shown / _OLD), _MOST_OLD), is_old=shown > _OLD)
        accepted = dict(_accepted(instances, judge))
    accepted = _behind_misreadings(accepted, usual)
    rules = {rule: 0 for rule in usual if prior_log_odds(rule) + judge.bias > 0} | dict(known.rules)
    rules = {rule: count for rule, count in rules.items() if rule.anywhere not in instances}
    rules |= {rule: max(count, FEWEST * (rule in known.found)) for rule, count in accepted.items()}
    joins = _joins_hyphens(observed, lexicon) or known.joins_hyphens
    return Spelling(rules, (), joins).overruled_by(Spelling({}, known.misreadings))


def _behind_misreadings(rules: dict[Rule, int], usual: Sequence[Rule]) -> dict[Rule, int]:
    """An unheard-of rule may be a usual one and then a misreading: z, printed ſ, read as f."""
    explained = Counter[Rule]()
    for rule, count in rules.items():
        letters = [one[1] for one in usual if one[0] == rule.modern and one[1] and confusable(one[1], rule.printed)]
        if letters and prior_log_odds(rule) == UNHEARD_OF:
            rule = rule._replace(printed=max(letters, key=lambda letter: rules.get(Rule(rule.modern, letter), 0)))
        explained[rule] += count
    return dict(explained)


def _joins_hyphens(observed: Observed, lexicon: Lexicon) -> bool:
    """Whether many hyphens stand inside words, as they do where the lines were run together."""
    count = sum(is_broken_word(seen, modern, lexicon) for _, modern, seen in observed.changes if "-" in seen)
    return count >= max(FEWEST, _BROKEN * observed.tokens)


def _usual_rules(lexicon: Lexicon) -> Iterator[Rule]:
    letters = [c for c in lexicon.alphabet.characters if c.isalpha() and lexicon.language.fold(c) == c]
    letters = [*letters[:_PRESUMED_LETTERS], *lexicon.new_letters]
    yield from (Rule("", apostrophe) for apostrophe in APOSTROPHES)
    for modern in letters:
        others = [Rule(modern, printed) for printed in ("", *letters, *APOSTROPHES, plain(modern).upper())]
        others += (Rule("", added, after=modern) for added in letters if prior_log_odds(Rule("", added)) < 0)
        others += Rule("", modern), Rule("", plain(modern), modern), Rule(modern, "", modern)
        yield from (rule for rule in others if rule.modern != rule.printed and prior_log_odds(rule) > 0)


def _instances(observed: Observed, usual: Spelling, lexicon: Lexicon) -> tuple[dict[Rule, list[_Instance]], int]:
    """Of each edit that may be spelling, and how many edits keep neither the sound nor the shape."""
    forms, clitics = PrintedForms(usual, lexicon), clitic_rules(lexicon)
    steps = forms.of_pairs([change[1:] for change in observed.changes]).steps
    keys = sum(steps[name].astype(np.int64) << 8 * n for n, name in enumerate(("modern", "seen", "after", "before")))
    _, firsts, which = np.unique(keys, return_index=True, return_inverse=True)
    rules = [
        rule
        if rule.anywhere in usual.rules or rule.printed in MARKS_READ_AS_LETTERS
        else Rule(rule.modern, lexicon.language.fold(rule.printed), *rule[2:])
        for rule in forms.rules_of(steps[firsts], "seen")
    ]
    facts = [
        (
            prior_log_odds(rule) == NEVER,
            prior_log_odds(rule) <= UNHEARD_OF,
            "" in rule[:2],
            " " in rule[:2] or confusable(*rule[:2]),
            Rule(*rule[:3]) in clitics,
        )
        for rule in rules
    ]
    never, misread, is_indel, is_explained, is_clitic = np.array(facts, bool).reshape(-1, 5)[which].T
    # A letter that is lost or gained beside a misread one is part of that misreading.
    smudged = is_indel & ((steps["touches"] & np.roll(misread, 1)) | np.roll(steps["touches"] & misread, -1))
    smudged |= misread & (steps["touches"] | np.roll(steps["touches"], -1))
    chosen, instances = ~(never | smudged | is_clitic), defaultdict[Rule, list[_Instance]](list)
    edits = [rule.anywhere for rule in rules]
    for number, change in zip(which[chosen].tolist(), steps["arc"][chosen].tolist(), strict=True):
        page, word, _ = observed.changes[change]
        instances[edits[number]].append(_Instance(rules[number], word, page))
    return dict(instances), int(np.count_nonzero(misread & ~is_explained))


class _Judge(NamedTuple):
    witness: "_Witness"
    known: Spelling
    bias: float
    is_old: bool

    def log_odds(self, rule: Rule, instances: Sequence[_Instance], share: float = 1.0) -> float:
        """That these instances are spelling. They are a `share` of all of their edit."""
        prior = sum(prior_log_odds(one.rule) for one in instances) / len(instances)
        if (
            rule.printed and rule.printed in APOSTROPHES and rule.modern in ELIDED
        ):  # a poet elides a word in one line and not in the next
            return prior + self.bias / 2
        has_context = rule != rule.anywhere
        odds = prior + self.bias + _KNOWN * (rule in self.known.rules) + self.witness.log_ratio(tuple(instances))
        # Before spelling was settled, a printer would write "ghe" here and "ge" there.
        is_usual = prior > 1 and rule.printed and (rule.modern or has_context)
        is_frequent = len({one.word for one in instances}) >= _MANY
        if self.is_old and is_usual and is_frequent:
            return max(odds, 1.0)
        concentration = _CONCENTRATED * (share * is_frequent - (share < _SCATTERED))
        return odds + has_context * (concentration - _CONTEXT_COST)


def _accepted(instances: dict[Rule, list[_Instance]], judge: _Judge) -> Iterator[tuple[Rule, int]]:
    """For each edit, its best context and then the best for what is left, or the edit anywhere."""
    for edit, left in sorted(instances.items()):
        while left:
            groups = defaultdict(list)
            for one in left:
                groups[Rule(*edit[:2], one.rule.after)].append(one)
                groups[Rule(*edit[:2], "", one.rule.before)].append(one)
            # One instance says next to nothing, so only a usual rule can rest on it.
            asked = [rule for rule, own in groups.items() if len(own) > 1 or prior_log_odds(own[0].rule) > 0]
            odds, rule = max(
                (judge.log_odds(rule, groups[rule], len(groups[rule]) / len(left)), rule) for rule in asked or groups
            )
            words, all_words = (len({one.word for one in own}) for own in (groups[rule], left))
            is_specific = odds > 0 and words >= max(_MOSTLY * all_words, FEWEST)
            if not is_specific and judge.log_odds(edit, left) > max(0.0, odds):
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
        self.log_ratio = cache(self._log_ratio)
        self._sizes = Counter(observed.kept_pages.tolist())
        self._kept: dict[int, Counter[int]] = defaultdict(Counter)
        asked = np.isin(observed.kept_words, hashes)
        kept = Counter(zip(observed.kept_words[asked].tolist(), observed.kept_pages[asked].tolist(), strict=True))
        for (word, page), count in kept.items():
            self._kept[word][page] = count

    def _log_ratio(self, instances: Sequence[_Instance]) -> float:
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
