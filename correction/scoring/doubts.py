"""What the decoder cannot know: that the token is a word which it lacks, or that the truth is not among its arcs.

The decoder must explain every token by its own words, and so is sure of many changes that are merely the best of a bad
lot. Each change gives up some of its posterior to those two causes, by their log odds against it. A model's classifier
learns this from its pairs; these weights serve every language that has none.
"""

from typing import NamedTuple

import numpy as np

from ocrdex.correction.base.arrays import Bools, Floats, Ints, sums_by
from ocrdex.correction.lattice.arcs import DROP, KEEP, Arcs, has_word, tokens_of
from ocrdex.correction.lexicon.lexicon import Lexicon
from ocrdex.correction.output.reporter import CalibratedLattice, Tokens
from ocrdex.correction.scoring.as_printed import AsPrinted
from ocrdex.correction.scoring.calibration import logit
from ocrdex.correction.spelling import step_kinds as kinds
from ocrdex.correction.spelling.printed_forms import PrintedForms
from ocrdex.correction.spelling.profile import COMMON

_WORTH_ASKING = 0.02  # a less likely change is only a reading for the index
_CHARACTERS_A_TOKEN = 6.5
_PAGE_PRIOR = 100  # tokens that the collection's rates are worth on a page
_FEW_ERRORS = 0.002  # blatant ones a token, which even a flawless text seems to have
_HALF_OLD = 0.04  # the share of old words at which half of a text's unknown words are unknown for their age
_USUAL_SUPPORT = 3  # where nothing was learned, or no letter is misread
_RAREST, _DROPPED = 12.0, 6.0  # in nats below a frequency of e^-6: an unlisted word, and no word at all
_WELL_FORMED = 3.2  # nats a letter under the model of unknown words
_RARE_NAME = 4.5  # the rarity from which the change of a name is no more than another name
_A_NAME = 6.0


class _Signs(NamedTuple):
    """Of each change."""

    age: Floats  # log(1 + old spellings for each blatant error): how much of what is unknown is the author's
    authorly: Floats  # from 0 to 1: how old the text is, if no misreading of the change is blatant
    support: Floats  # log(1 + the other common words that show its least known misreading)
    look_alike: Bools
    wild: Bools
    inflects: Bools  # whether it keeps the stem
    rarity: Floats  # of its rarest word
    cost: Floats  # under the channel
    shortness: Floats
    rival: Floats  # how near the next best change comes
    certainty: Floats
    renames: Bools  # whether it turns a well-formed name into a rare word, with no sign of a misreading


def _stands(s: _Signs) -> Floats:
    """Log odds that the token is right as it stands."""
    author = 2.4 * s.age + 2.0 * s.authorly + 1.4 * s.inflects + _A_NAME * s.renames
    engine = 0.55 * s.support + 1.0 * s.look_alike + 2.3 * s.wild
    return np.asarray(author - engine + 0.13 * s.rarity + 0.35 * s.rival + 2.5 * s.shortness + 0.1 * s.certainty - 3.5)


def _lost(s: _Signs) -> Floats:
    """Log odds that the token is wrong, and the change too."""
    far_fetched = 0.23 * s.rarity + 0.11 * s.cost + 5.5 * s.shortness + 0.35 * s.rival + 2.5 * s.authorly
    near = 0.25 * s.support + 0.45 * s.look_alike + 0.4 * s.inflects + 0.12 * s.certainty + 0.75 * s.age
    return np.asarray(far_fetched - near - 3.3)


def with_doubts(tokens: Tokens, printed: AsPrinted, unexplained: Floats, forms: PrintedForms) -> CalibratedLattice:
    """`unexplained` is each token's chance of being an error for which nothing was found."""
    arcs, probabilities = printed.arcs, printed.probabilities.copy()
    is_keep = arcs["kind"] == KEEP
    asked = np.flatnonzero(~is_keep & (probabilities > _WORTH_ASKING))
    signs = _signs(tokens, printed, asked, forms)
    stands, lost = np.exp(_stands(signs)), np.exp(_lost(signs))
    probabilities[asked] /= 1 + stands + lost
    for token, reaches in tokens_of(arcs["first"][asked], arcs["last"][asked]):
        probabilities[is_keep] += sums_by(token, probabilities[asked] * stands * reaches, len(unexplained))
    probabilities = probabilities.clip(0.0, 1.0)
    decided = printed.probabilities[is_keep] - printed.respelled
    return CalibratedLattice(
        tokens, arcs, probabilities, (1 - probabilities[is_keep] + decided * unexplained).clip(0, 1)
    )


def _signs(tokens: Tokens, printed: AsPrinted, asked: Ints, forms: PrintedForms) -> _Signs:
    arcs, posteriors, steps = printed.arcs.take(asked), printed.probabilities[asked], printed.steps
    steps = steps[np.isin(steps["arc"], asked)]
    owners, step_kinds = np.searchsorted(asked, steps["arc"]), forms.kinds(steps)
    look_alike, no_letter, wild = (
        np.bincount(owners, step_kinds == kind, len(arcs)) > 0
        for kind in (kinds.LOOK_ALIKE, kinds.NO_LETTER, kinds.WILD)
    )
    blatant, rarity = look_alike | no_letter, _rarity(arcs, forms.lexicon)
    support, is_misread = np.full(len(arcs), np.inf), step_kinds > kinds.CLITIC
    if forms.rates.support is not None:
        np.minimum.at(support, owners[is_misread], forms.rates.support[steps["printed"], steps["seen"]][is_misread])
    is_own = (rarity < -np.log(COMMON) - 6) & (posteriors > 0.5)
    support = np.where(np.isinf(support), _USUAL_SUPPORT, np.maximum(support - is_own, 0))
    age, oldness = _age(tokens, printed, arcs["first"], blatant * posteriors * (posteriors > 0.5), forms)
    inflects, is_name = _word_signs(tokens, printed, arcs, forms.lexicon)
    return _Signs(
        age,
        oldness * ~blatant,
        np.log1p(support),
        look_alike,
        wild,
        inflects,
        rarity,
        arcs["cost"].clip(0, 25).astype(float),
        (arcs["size"] > 0) / (arcs["length"] + 1.0),
        (logit(_best_rival(arcs["first"], posteriors)) + 4).clip(0, 6),
        logit(posteriors).clip(0, 9),
        is_name & ~blatant & (rarity > _RARE_NAME) & ((support == 0) | (forms.rates.support is None)),
    )


def _age(
    tokens: Tokens, printed: AsPrinted, firsts: Ints, blatant: Floats, forms: PrintedForms
) -> tuple[Floats, Floats]:
    """For the changes at `firsts`, by their page and the collection alike."""
    sizes, rates = np.array([*map(len, tokens.texts), 0]) / _CHARACTERS_A_TOKEN + _PAGE_PRIOR, forms.rates
    pages = tokens.page_of[firsts]
    old = (sums_by(tokens.page_of, printed.old, len(sizes)) / (sizes - 0.7 * _PAGE_PRIOR))[pages]
    errors = (sums_by(pages, blatant, len(sizes))[pages] - blatant + _PAGE_PRIOR * rates.blatant) / sizes[pages]
    oldest = np.maximum(old, rates.old)
    return np.log1p((old + rates.old) / (errors + rates.blatant + _FEW_ERRORS)), oldest / (oldest + _HALF_OLD)


def _rarity(arcs: Arcs, lexicon: Lexicon) -> Floats:
    frequencies = np.ones(arcs["hashes"].shape)
    frequencies[has_word(arcs)] = lexicon.frequencies(arcs["hashes"][has_word(arcs)])
    rarity = (-np.log(frequencies.min(axis=1) + 1e-30) - 6).clip(0, _RAREST)
    return np.where(arcs["kind"] == DROP, _DROPPED, rarity)


def _word_signs(tokens: Tokens, printed: AsPrinted, arcs: Arcs, lexicon: Lexicon) -> tuple[Bools, Bools]:
    """Which arcs keep their token's stem, and which change a token that looks like a name."""
    own, types = printed.arcs[printed.arcs["kind"] == KEEP].take(arcs["first"]), tokens.types[arcs["first"]].tolist()
    is_single, stem = arcs["last"] - arcs["first"] == 1, lexicon.language.stem
    seen, words = map(tokens.type_terms.__getitem__, types), lexicon.alphabet.decode_all(arcs["text"])
    is_prefixing = lexicon.language.prefixing
    inflects = [
        (is_prefixing or one[:3] == other[:3]) and stem(one) == stem(other)
        for one, other in zip(seen, words, strict=True)
    ]
    is_name = is_single & tokens.capitalised[arcs["first"]] & ~lexicon.lists(own["hashes"][:, 0].copy())
    is_name &= own["oov_costs"][:, 0] < _WELL_FORMED * (own["length"] + 1.0)
    return np.array(inflects, bool) & is_single & (arcs["size"] == 1), is_name


def _best_rival(firsts: Ints, posteriors: Floats) -> Floats:
    """For each change, the highest posterior of another that starts at its token."""
    order = np.lexsort((-posteriors, firsts))
    starts, sorted_posteriors = np.searchsorted(firsts[order], firsts), np.append(posteriors[order], 0.0)
    second = np.where(np.append(firsts[order], -1)[starts + 1] == firsts, sorted_posteriors[starts + 1], 0.0)
    return np.where(order[starts] == np.arange(len(firsts)), second, sorted_posteriors[starts])
