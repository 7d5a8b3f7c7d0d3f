"""Keeps fusion to the printed form: a word that no version read takes the spelling of the version nearest to it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ocrdex.correction.alignment.characters import is_word_character
from ocrdex.correction.fast.learning import learn_from_chunks
from ocrdex.correction.fusion.aligned_versions import Versions
from ocrdex.correction.fusion.decoder import FusedLattice
from ocrdex.correction.lexicon.lexicon import Lexicon
from ocrdex.correction.model import Model
from ocrdex.correction.options import CorrectOptions
from ocrdex.correction.scoring.as_printed import readings_among
from ocrdex.correction.settings import Settings
from ocrdex.correction.spelling.printed_forms import HALF_OLD, PrintedForms
from ocrdex.correction.spelling.profile import Profile

_OLD = 12.0  # nats, in a text that is all old


def learn_printing(
    texts: Sequence[Versions], model: Model, lexicon: Lexicon, settings: Settings
) -> tuple[PrintedForms, Profile]:
    """From the first version, as `--fast` would. Versions agree on most old words, so their fusion shows few rules."""
    fast = Settings.from_options(CorrectOptions(fast=True, adapt=bool(settings.rounds)))
    fast = replace(fast, keep_words=settings.keep_words, add_words=settings.add_words, spelling=settings.spelling)
    learned = learn_from_chunks([versions[0].contents for versions in texts], model, fast)
    forms = PrintedForms(learned.forms.spelling, lexicon)
    forms.rates = learned.forms.rates._replace(support=None)  # its symbols are those of another alphabet
    return forms, learned.profile


def novelty_doubt(forms: PrintedForms) -> float:
    """Nats against a word that no version read, where many right words are unknown for their age."""
    return _OLD * forms.rates.old / (forms.rates.old + HALF_OLD)


def as_printed(fused: FusedLattice, forms: PrintedForms) -> FusedLattice:
    arcs, aligned = fused.decoding.arcs.copy(), fused.aligned
    chosen, places = readings_among(arcs), np.arange(len(aligned.seen))
    is_letter = np.array(list(map(is_word_character, forms.alphabet.characters)))[aligned.seen]
    next_letter = np.append(np.minimum.accumulate(np.where(is_letter, places, len(places))[::-1])[::-1], len(places))
    after_letter = np.append(0, np.maximum.accumulate(np.where(is_letter, places + 1, 0)))
    modern, fewest = arcs.take(chosen), np.full(len(chosen), np.inf)
    for cuts in aligned.cuts.T:
        starts = next_letter[cuts[modern["first"]]]
        ends = np.maximum(after_letter[cuts[modern["last"]]], starts)
        found = forms.respelled(modern, aligned.seen, starts, ends)
        is_nearest = (found.misread < fewest) & (starts < ends)
        arcs[chosen[is_nearest]], fewest[is_nearest] = found.arcs[is_nearest], found.misread[is_nearest]
    return fused._replace(decoding=replace(fused.decoding, arcs=arcs))
