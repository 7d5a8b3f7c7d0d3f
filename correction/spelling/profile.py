"""What was concluded about one language of a collection: its spelling, its misreadings and its error rate."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, groupby
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from ocrdex.correction.base.arrays import Table
from ocrdex.correction.base.hashing import hash_words
from ocrdex.correction.lexicon.lexicon import Lexicon
from ocrdex.correction.lm.leave_one_out import count_single_words
from ocrdex.correction.spelling.evidence import learn_spelling
from ocrdex.correction.spelling.observed import Observed
from ocrdex.correction.spelling.printed_forms import PrintedForms, Rates
from ocrdex.correction.spelling.step_kinds import CLITIC, LOOK_ALIKE, NO_LETTER, TWIN
from ocrdex.text.languages.codes import standard_code
from ocrdex.text.spelling import Spelling

COMMON = 7.5e-5  # the frequency of a word that is surely meant where something like it stands
_FEW_EDITS, _AMPLE = 2, 21
_EXAMPLES, _IN_SUMMARY, _MOST_MISREADINGS = 3, 4, 200
_NOTABLE = 0.003  # old spellings a word; any noisy text seems to have a few
_LEAST_MISREAD = 0.1  # of the channel's edits, however much is spelling

Examples = Counter[tuple[str, str]]


class Pattern(NamedTuple):
    """Some letters and what became of them, with examples as pairs of words. `^` and `$` are a word's ends."""

    letters: str
    became: str
    times: int
    examples: tuple[tuple[str, str], ...]


class Profile(NamedTuple):
    """Counts are of the sample that was learned from, which has `words`."""

    language: str
    words: int
    error_rate: float | None  # the estimated share of wrong words
    spelling: tuple[Pattern, ...] = ()  # from the modern word to the printed form
    misreadings: tuple[Pattern, ...] = ()  # from the printed form to the OCR's string
    joins_hyphens: bool = False


def summary(profile: Profile) -> Iterator[str]:
    """In a line or two."""

    def listed(patterns: Sequence[Pattern]) -> str:
        return ", ".join(f"{visible(one.letters)} as {visible(one.became)}" for one in patterns[:_IN_SUMMARY])

    if profile.error_rate is not None:
        mostly = f", most often {listed(profile.misreadings)}" * bool(profile.misreadings)
        yield f"{profile.language}: about {profile.error_rate:.1%} of the words seem misread{mostly}."
    if sum(pattern.times for pattern in profile.spelling) > _NOTABLE * profile.words:
        yield f"{profile.language}: taken for spelling: {listed(profile.spelling)}. `ocrdex profile` shows more."


def visible(letters: str) -> str:
    return letters.replace(" ", "␣").replace("\0", "?") or "_"


def learn_forms(observed: Observed, known: Spelling, asked: Spelling, lexicon: Lexicon) -> PrintedForms:
    """`known` is a model's spelling, and `asked` the user's, which has the last word."""
    forms = PrintedForms(learn_spelling(observed, known, lexicon).overruled_by(asked), lexicon)
    if observed.tokens:
        seen = hash_words([forms.language.fold(seen) for _, _, seen in observed.changes])
        written = np.concatenate([observed.kept_words, seen])
        forms.rates = Rates(tokens=observed.tokens, written=count_single_words(written, np.ones(len(written))))
        forms.rates = _with_edits(observed, forms)
    return forms


def _with_edits(observed: Observed, forms: PrintedForms) -> Rates:
    respelled = forms.of_pairs([change[1:] for change in observed.changes])
    steps, kinds = respelled.steps, forms.kinds(respelled.steps)
    hashes = hash_words([modern for _, modern, _ in observed.changes])
    is_telling = (forms.frequencies(hashes) > COMMON) & (respelled.misread <= _FEW_EDITS)
    telling = steps[(kinds > CLITIC) & is_telling[steps["arc"]]]
    places = np.unique(np.stack([telling["printed"], telling["seen"], hashes[telling["arc"]]]), axis=1)
    support = np.zeros((256, 256), np.int64)
    np.add.at(support, (places[0], places[1]), 1)
    return forms.rates._replace(
        misread_share=max(float(np.mean(kinds > CLITIC)), _LEAST_MISREAD) if len(steps) else 1.0,
        old=sum(forms.spelling.found.values()) / observed.tokens,
        blatant=len(np.unique(steps["arc"][np.isin(kinds, (LOOK_ALIKE, NO_LETTER, TWIN))])) / observed.tokens,
        changed=np.count_nonzero(respelled.misread) / observed.tokens,
        support=support.clip(max=_AMPLE).astype(np.uint8),
    )


def profile_of(observed: Observed, forms: PrintedForms) -> Profile:
    counts = Counter(change[1:] for change in observed.changes)
    pairs, found = sorted(counts), forms.spelling.found
    respelled = forms.of_pairs(pairs)
    steps, printed = respelled.steps, forms.alphabet.decode_all(respelled.arcs["text"])
    spelling: dict[tuple[str, str], Examples] = {rule.sides: Counter() for rule in found}
    spelled = steps[steps["printed"] != steps["modern"]]
    for number, step in zip(spelled["arc"].tolist(), forms.rules_of(spelled), strict=True):
        rules = step._replace(before=""), step._replace(after=""), step.anywhere
        capitals = (rule._replace(printed=rule.printed.upper()) for rule in rules)
        if rule := next((rule for rule in (*rules, *capitals) if rule in found), None):
            spelling[rule.sides][pairs[number][0], printed[number]] += counts[pairs[number]]
    misreadings: dict[tuple[str, str], Examples] = defaultdict(Counter)
    for number, sides in _runs(forms, steps[forms.misread(steps)], steps["touches"][forms.misread(steps)].tolist()):
        misreadings[sides][printed[number], pairs[number][1]] += counts[pairs[number]]
    rate = round(observed.wrong / observed.tokens, 4) if observed.tokens else None
    patterns = _patterns(spelling), _patterns(misreadings)[:_MOST_MISREADINGS]
    return Profile(
        standard_code(forms.language.code), observed.tokens, rate, *patterns, bool(forms.spelling.joins_hyphens)
    )


def _runs(forms: PrintedForms, steps: Table, touches: Sequence[bool]) -> Iterator[tuple[int, tuple[str, str]]]:
    """Misread letters that touch are one misreading, as m read as rn."""
    letters = zip(forms.rules_of(steps), forms.rules_of(steps, "seen"), strict=True)
    starts = accumulate(not touch for touch in touches)
    rows = zip(zip(steps["arc"].tolist(), starts, strict=True), letters, strict=True)
    for (number, _), run in groupby(rows, key=itemgetter(0)):
        printed, seen = zip(*((one.printed, other.printed) for _, (one, other) in run), strict=True)
        yield number, ("".join(printed), "".join(seen))


def _patterns(examples: Mapping[tuple[str, str], Examples]) -> tuple[Pattern, ...]:
    patterns = [
        Pattern(*sides, own.total(), tuple(pair for pair, _ in own.most_common(_EXAMPLES)))
        for sides, own in examples.items()
        if own
    ]
    return tuple(sorted(patterns, key=lambda pattern: (-pattern.times, pattern[:2])))
