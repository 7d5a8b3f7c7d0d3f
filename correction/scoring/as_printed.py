"""A lattice of modern words, as one of printed forms. An arc that only respells its tokens keeps them."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ocrdex.correction.alignment.characters import seen_form
from ocrdex.correction.base.arrays import Bools, Floats, Ints, Table, sums_by
from ocrdex.correction.base.hashing import extend_all, hash_words
from ocrdex.correction.lattice.arcs import KEEP, KNOWN, OOV_WORD, Arcs, tokens_of
from ocrdex.correction.output.reporter import Tokens
from ocrdex.correction.spelling.observed import Observed
from ocrdex.correction.spelling.printed_forms import PrintedForms, Respelled
from ocrdex.correction.spelling.profile import COMMON
from ocrdex.correction.spelling.step_kinds import SPELLED
from ocrdex.text.languages import Language
from ocrdex.text.letters import for_look_up
from ocrdex.text.seeds import text_hash
from ocrdex.text.tokenized_text import squeeze
from ocrdex.text.tokens import LINE_BREAK_HYPHEN

_LIKELY = 0.5
_NEARLY_ALL = 0.97  # of the edits; if so many are misreadings, the rest are not worth finding
_PAGE = 400  # tokens. A longer text may hold the work of several printers


class AsPrinted(NamedTuple):
    arcs: Arcs
    probabilities: Floats
    respelled: Floats  # for each token, the probability that it is right, and an old spelling of a modern word
    old: Floats  # the same, less clitics
    steps: Table  # of the arcs that mend something


def as_printed(tokens: Tokens, arcs: Arcs, probabilities: Floats, forms: PrintedForms) -> AsPrinted:
    chosen = readings_among(arcs)
    found, keeps = respell(tokens, arcs.take(chosen), forms), np.flatnonzero(arcs["kind"] == KEEP)
    arcs, probabilities, steps = arcs.copy(), probabilities.copy(), found.steps
    # A common word is likelier itself than a misread old form of another: "den" is not "deh", for "de".
    is_common = forms.lexicon.frequencies(arcs["hashes"][keeps, 0])[arcs["first"][chosen]] > COMMON
    is_common &= arcs["last"][chosen] - arcs["first"][chosen] == 1
    is_spelling = (found.spelled > 0) & ((found.misread == 0) | is_common)
    spelled, respelled = chosen[is_spelling], np.zeros(len(keeps))
    for token, reaches in tokens_of(arcs["first"][spelled], arcs["last"][spelled]):
        respelled += sums_by(token, probabilities[spelled] * reaches, len(keeps))
    probabilities[keeps] += respelled
    old = chosen[np.intersect1d(steps["arc"][forms.kinds(steps) == SPELLED], np.flatnonzero(is_spelling))]
    olds = sums_by(arcs["first"][old], probabilities[old], len(keeps))
    for field in "text", "length":
        arcs[field][chosen] = found.arcs[field]

    # Several modern words can have one printed form.
    is_wanted, mended = np.ones(len(arcs), bool), chosen[~is_spelling]
    is_wanted[chosen] = False
    if found.spelled[~is_spelling].any():
        keys = extend_all(
            arcs["first"][mended].astype(np.int64) << 32 | arcs["last"][mended], _text_hashes(arcs, mended, forms)
        )
        order = np.argsort(-probabilities[mended], kind="stable")
        _, firsts, groups = np.unique(keys[order], return_index=True, return_inverse=True)
        totals, mended = np.bincount(groups, probabilities[mended[order]]), mended[order[firsts]]
        probabilities[mended] = totals
    is_wanted[mended] = True
    kept = np.flatnonzero(is_wanted)
    steps = steps[is_wanted[chosen[steps["arc"]]]]
    steps["arc"] = np.searchsorted(kept, chosen[steps["arc"]])
    return AsPrinted(arcs.take(kept), probabilities[kept].clip(0.0, 1.0), respelled.clip(0.0, 1.0), olds, steps)


def misread_letters(tokens: Tokens, arcs: Arcs, is_likely: Bools, forms: PrintedForms) -> Ints:
    """Each arc's edits, less those that are spelling if the arc is likely. Spelling is no sign of noise."""
    chosen, edits = readings_among(arcs), arcs["edits"].astype(np.int64)
    if len(chosen := chosen[is_likely[chosen]]) and forms.rates.misread_share < _NEARLY_ALL:
        edits[chosen] = np.minimum(edits[chosen], respell(tokens, arcs.take(chosen), forms).misread)
    return edits


def _text_hashes(arcs: Arcs, chosen: Ints, forms: PrintedForms) -> Ints:
    return hash_words(forms.alphabet.decode_all(arcs["text"][chosen]))


def readings_among(arcs: Arcs) -> Ints:
    """The arcs that spell out words for their tokens, letter by letter."""
    return np.flatnonzero((arcs["kind"] == KNOWN) | (arcs["kind"] == OOV_WORD))


def respell(tokens: Tokens, arcs: Arcs, forms: PrintedForms) -> Respelled:
    spans, which = seen_spans(tokens, arcs, forms.language)
    symbols, offsets = forms.alphabet.encode(spans)
    return forms.respelled(arcs, symbols, offsets[which], offsets[which + 1])


def observe(tokens: Tokens, arcs: Arcs, posteriors: Floats, wrong: Floats, forms: PrintedForms) -> Observed:
    """The likely arcs of a lattice of modern words. `wrong` is each token's chance to be misread."""
    is_token = tokens.types != 0
    arcs = arcs.take(np.flatnonzero((posteriors > _LIKELY) & is_token[arcs["first"]]))
    texts = np.searchsorted(tokens.openings, arcs["first"], "right") - 1
    pages = np.array([*map(text_hash, tokens.texts), 0])[texts] + (arcs["first"] - tokens.openings[texts]) // _PAGE
    is_keep, chosen = arcs["kind"] == KEEP, readings_among(arcs)
    spans, which = seen_spans(tokens, arcs.take(chosen), forms.language)
    words, seen = forms.alphabet.decode_all(arcs["text"][chosen]), map(spans.__getitem__, which.tolist())
    changes = list(zip(pages[chosen].tolist(), words, seen, strict=True))
    return Observed(
        changes,
        pages[is_keep].astype(np.int64),
        arcs["hashes"][is_keep, 0],
        int(is_token.sum()),
        float(wrong[is_token].sum()),
    )


def seen_spans(tokens: Tokens, arcs: Arcs, language: Language) -> tuple[list[str], Ints]:
    """The distinct stretches that the arcs read, and which is each arc's."""
    starts, ends = np.zeros((2, len(tokens.types)), np.int64)
    pages = np.searchsorted(tokens.openings, arcs["first"], "right") - 1
    for page in np.unique(pages).tolist():
        own = slice(tokens.openings[page] + 1, tokens.openings[page + 1])
        starts[own], ends[own] = tokens.offsets(page)
    places = np.column_stack([pages, starts[arcs["first"]] - arcs["lead"], ends[arcs["last"] - 1] + arcs["trail"]])
    keys = (arcs["first"].astype(np.int64) << 24) + ((arcs["last"] - arcs["first"]) << 16)
    keys += (arcs["lead"].astype(np.int64) << 8) + arcs["trail"]
    _, firsts, which = np.unique(keys, return_index=True, return_inverse=True)
    texts = tokens.texts
    return [_seen(texts[page][start:end], language) for page, start, end in places[firsts].tolist()], which


@lru_cache(maxsize=1 << 16)
def _seen(source: str, language: Language) -> str:
    source = for_look_up(source, language)
    return seen_form(source if source.isalnum() else squeeze(LINE_BREAK_HYPHEN.sub("", source)), language)[0]
