"""The signs by which a change is doubted: what it does, to which token, and in what kind of text."""

from typing import NamedTuple

import numpy as np

from ocrdex.correction.base.arrays import Bools, Floats, Ints, sums_by
from ocrdex.correction.candidates.token_kinds import TITLE, UPPER
from ocrdex.correction.lattice.arcs import DROP, KEEP, Arcs, has_word
from ocrdex.correction.lexicon.lexicon import Lexicon
from ocrdex.correction.output.reporter import Tokens
from ocrdex.correction.scoring.as_printed import AsPrinted
from ocrdex.correction.scoring.calibration import logit
from ocrdex.correction.spelling import step_kinds as kinds
from ocrdex.correction.spelling.printed_forms import HALF_OLD, PrintedForms, Rates
from ocrdex.correction.spelling.profile import COMMON

_CHARACTERS_A_TOKEN = 6.5  # `--fast` has only some of a page's tokens, so pages are measured in characters
_SHORT_PAGE, _PAGE_PRIOR = 30, 100  # tokens: added to a page's length, and what the collection's rate is worth there
_FEW_ERRORS = 0.002  # a token, which even a flawless text seems to have
_USUAL_BLATANCY = 0.6
_USUAL_SUPPORT = 3  # where nothing was learned, or no letter is misread
# Rarity is in nats below the commonest words.
_COMMONEST, _RAREST, _DROPPED, _RARE_NAME = 6.0, 12.0, 6.0, 4.5
_WELL_FORMED, _SHAPELESS = 3.2, 6.0  # nats a letter under the model of unknown words
_DEAREST = 25.0
_ENDING, _LONGEST_CODE = 2, 8  # letters
_ONE_PAGE, _FEW_TOKENS = 400, 1000
_SURE = 0.5


class Signs(NamedTuple):
    """A value for each change."""

    # The text.
    age: Floats  # log(1 + old spellings for each blatant error): how much of what is unknown is the author's
    oldness: Floats  # from 0 to 1
    noise: Floats  # the log of the share of the page's tokens that seem misread
    blatancy: float  # how far the collection's share of blatant changes lies above the usual
    # The edits.
    blatant: Bools
    look_alike: Bools
    wild: Bools
    support: Floats  # log(1 + the other common words that show the least known of them)
    cost: Floats  # under the channel
    # The token, if there is only one.
    listed: Bools
    capitals: Bools  # as in an abbreviation or a code
    repeats: Floats  # the log of how often the OCR has it
    shapeless: Floats  # its cost a letter as an unknown word
    renames: Bools  # whether a well-formed name becomes a rare word, with no sign of a misreading
    respells: Bools  # or a listed word one that sounds the same, as shew becomes show
    rewords: Floats  # or a plausible word another, by a wild edit; from 0 to 1, as the sample is too small to tell
    drops_capital: Bools  # as the letter in a table's cell
    # The words.
    inflects: Bools  # whether the stem stays
    changes_ending: Bools  # whether only the last two letters change, which no stemmer is needed to see
    rarity: Floats  # of the rarest
    invents: Bools  # whether that one is in no list
    unvouched: Bools  # whether the first is known from the input alone, for want of a list
    attested: Floats  # log(1 + how often the sample has the first)
    splits: Bools
    shortness: Floats
    rival: Floats  # how near the next best change comes
    certainty: Floats  # the decoder's, in log odds


def signs_of(tokens: Tokens, printed: AsPrinted, asked: Ints, forms: PrintedForms) -> Signs:
    arcs, posteriors, lexicon = printed.arcs.take(asked), printed.probabilities[asked], forms.lexicon
    own = printed.arcs.take(np.flatnonzero(printed.arcs["kind"] == KEEP)[arcs["first"]])
    is_single, shapes, rarity = arcs["last"] - arcs["first"] == 1, tokens.shapes[arcs["first"]], _rarity(arcs, forms)
    has, support = _edit_signs(printed, asked, forms)
    support = np.maximum(support - ((rarity < -np.log(COMMON) - _COMMONEST) & (posteriors > _SURE)), 0)
    look_alike, is_engines = has[kinds.LOOK_ALIKE] | has[kinds.TWIN], has[kinds.LOOK_ALIKE] | has[kinds.NO_LETTER]
    is_unproven = ~is_engines & ((support == 0) | (forms.rates.support is None)) & (arcs["size"] > 0)
    blatant, hashes = look_alike | has[kinds.NO_LETTER], own["hashes"][:, 0].copy()
    listed, shapeless = forms.frequencies(hashes) > 0, own["oov_costs"][:, 0] / (own["length"] + 1.0)
    is_name = is_single & (shapes == TITLE) & ~listed & (shapeless < _WELL_FORMED)
    is_word = is_single & (shapes != UPPER) & ((shapeless < _WELL_FORMED) | (printed.old[arcs["first"]] > 0))
    if forms.rates.tokens < _ONE_PAGE:  # too little to have shown any misreading twice
        support = np.where(is_engines, np.maximum(support, _USUAL_SUPPORT - 1), support)
    return Signs(
        *_page_signs(tokens, printed, arcs["first"], blatant * posteriors * (posteriors > _SURE), forms.rates),
        (forms.rates.blatant + _USUAL_BLATANCY * _FEW_ERRORS) / (forms.rates.changed + _FEW_ERRORS) - _USUAL_BLATANCY,
        blatant,
        look_alike,
        has[kinds.WILD],
        np.log1p(support),
        arcs["cost"].clip(0, _DEAREST).astype(float),
        listed & is_single & ~has[kinds.NO_LETTER],
        (shapes == UPPER) & (own["length"] <= _LONGEST_CODE),
        np.log(np.maximum(forms.times_written(hashes), 1)) * is_single,
        shapeless.clip(0, _SHAPELESS) * is_single,
        is_unproven & is_name & (rarity > _RARE_NAME),
        is_unproven & listed & is_single & has[kinds.TWIN] & ~has[kinds.WILD],
        (is_unproven & is_word & has[kinds.WILD] & ~has[kinds.AUTHORLY]) / (1 + forms.rates.tokens / _FEW_TOKENS),
        (arcs["kind"] == DROP) & ((shapes == TITLE) | (shapes == UPPER)),
        _keep_stems(tokens, arcs, lexicon) & is_single & (arcs["size"] == 1) & ~has[kinds.NO_LETTER],
        _change_endings(printed, asked) & is_single & ~has[kinds.NO_LETTER],
        rarity,
        rarity == _RAREST,
        ~(lexicon.lists(arcs["hashes"][:, 0].copy()) | lexicon.has_list),
        np.where(arcs["size"], np.log1p(forms.times_written(arcs["hashes"][:, 0].copy())), 1.0),
        arcs["size"] > arcs["last"] - arcs["first"],
        (arcs["size"] > 0) / (arcs["length"] + 1.0),
        (logit(_best_rival(arcs["first"], posteriors)) + 4).clip(0, 6),
        logit(posteriors).clip(0, 9),
    )


def _edit_signs(printed: AsPrinted, asked: Ints, forms: PrintedForms) -> tuple[Bools, Floats]:
    """Whether each arc has each kind of step, as [kind, arc], and the support of its least known misreading."""
    steps = printed.steps[np.isin(printed.steps["arc"], asked)]
    owners, step_kinds = np.searchsorted(asked, steps["arc"]), forms.kinds(steps)
    has = np.zeros((kinds.WILD + 1, len(asked)), bool)
    has[step_kinds, owners] = True
    support, is_misread = np.full(len(asked), np.inf), step_kinds > kinds.CLITIC
    if forms.rates.support is not None:
        np.minimum.at(support, owners[is_misread], forms.rates.support[steps["printed"], steps["seen"]][is_misread])
    return has, np.where(np.isinf(support), _USUAL_SUPPORT, support)


def _change_endings(printed: AsPrinted, asked: Ints) -> Bools:
    is_early = printed.steps["place"] + _ENDING < printed.arcs["length"][printed.steps["arc"]]
    return np.asarray(np.bincount(printed.steps["arc"], is_early, len(printed.arcs))[asked] == 0)


def _page_signs(
    tokens: Tokens, printed: AsPrinted, firsts: Ints, blatant: Floats, rates: Rates
) -> tuple[Floats, Floats, Floats]:
    """Age, oldness and noise for the changes at `firsts`, by their page and the collection alike."""
    sizes, pages = np.array([*map(len, tokens.texts), 0]) / _CHARACTERS_A_TOKEN, tokens.page_of[firsts]
    changed = 1 - printed.probabilities[printed.arcs["kind"] == KEEP]
    old, changed = (sums_by(tokens.page_of, own, len(sizes))[pages] for own in (printed.old, changed))
    old, errors = old / (sizes[pages] + _SHORT_PAGE), sums_by(pages, blatant, len(sizes))[pages] - blatant
    errors = (errors + _PAGE_PRIOR * rates.blatant) / (sizes[pages] + _PAGE_PRIOR)
    noise = (changed + _SHORT_PAGE * rates.blatant) / (sizes[pages] + _SHORT_PAGE)
    oldest, age = np.maximum(old, rates.old), np.log1p((old + rates.old) / (errors + rates.blatant + _FEW_ERRORS))
    return age, oldest / (oldest + HALF_OLD), np.log(noise + _FEW_ERRORS)


def _rarity(arcs: Arcs, forms: PrintedForms) -> Floats:
    frequencies = np.ones(arcs["hashes"].shape)
    frequencies[has_word(arcs)] = forms.frequencies(arcs["hashes"][has_word(arcs)])
    rarity = (-np.log(frequencies.min(axis=1) + 1e-30) - _COMMONEST).clip(0, _RAREST)
    return np.where(arcs["kind"] == DROP, _DROPPED, rarity)


def _keep_stems(tokens: Tokens, arcs: Arcs, lexicon: Lexicon) -> Bools:
    language, seen = lexicon.language, map(tokens.type_terms.__getitem__, tokens.types[arcs["first"]].tolist())
    pairs = zip(seen, lexicon.alphabet.decode_all(arcs["text"]), strict=True)
    if language.prefixing:
        return np.array([language.stem(one) == language.stem(other) for one, other in pairs], bool)
    return np.array([a[:2] == b[:2] and language.stem(a) == language.stem(b) for a, b in pairs], bool)


def _best_rival(firsts: Ints, posteriors: Floats) -> Floats:
    """For each change, the highest posterior of another that starts at its token."""
    order = np.lexsort((-posteriors, firsts))
    starts, sorted_posteriors = np.searchsorted(firsts[order], firsts), np.append(posteriors[order], 0.0)
    second = np.where(np.append(firsts[order], -1)[starts + 1] == firsts, sorted_posteriors[starts + 1], 0.0)
    return np.where(order[starts] == np.arange(len(firsts)), second, sorted_posteriors[starts])
