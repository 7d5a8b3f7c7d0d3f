"""What the decoder cannot know: that the token is a word which it lacks, or that the truth is not among its arcs.

The decoder must explain every token by its own words, and so is sure of many changes that are merely the best of a bad
lot. Each change gives up some of its posterior to those two causes, by their log odds against it. A model's classifier
learns this from its pairs; these weights serve every language that has none.
"""

import numpy as np

from ocrdex.correction.base.arrays import Floats, sums_by
from ocrdex.correction.lattice.arcs import KEEP, tokens_of
from ocrdex.correction.output.reporter import CalibratedLattice, Tokens
from ocrdex.correction.scoring.as_printed import AsPrinted
from ocrdex.correction.scoring.signs import Signs, signs_of
from ocrdex.correction.spelling.printed_forms import PrintedForms

_WORTH_ASKING = 0.02  # a less likely change is only a reading for the index
_HASTY = 1.0  # on both log odds, where the decoder saw little of the context and of the lexicon


def _stands(s: Signs) -> Floats:
    """Log odds that the token is right as it stands."""
    # Age excuses even a blatant edit, until the engine is seen to make it in many common words.
    text = np.where(s.blatant, s.age * (3.8 - s.support) - 4.0 * s.blatancy, 2.5 * s.age + 2.5 * s.oldness)
    token = 1.2 * s.listed + 1.7 * s.capitals + 0.2 * s.repeats - 0.25 * s.shapeless
    token += 6.0 * s.renames + 3.0 * s.respells + 5.0 * s.rewords + 1.6 * s.drops_capital
    words = 1.9 * s.inflects + 0.14 * s.rarity + 0.5 * s.invents + 0.4 * s.splits + 0.15 * s.rival
    words += s.unvouched * (1.5 + 3.0 * s.listed + 4.0 * s.changes_ending)
    engine = 0.5 * s.support + 0.85 * s.look_alike + 0.55 * s.wild + 0.2 * (s.attested - 1)
    return np.asarray(text + token + words - engine - 2.7)


def _lost(s: Signs) -> Floats:
    """Log odds that the token is wrong, and the change too."""
    text = 0.45 * s.noise + np.where(s.blatant, 0.7 * s.age * (1 - s.support), 0.2 * s.age + 0.6 * s.oldness)
    token = 0.25 * s.shapeless + 0.2 * s.listed - 0.2 * s.repeats + 1.0 * s.drops_capital
    words = 0.13 * s.rarity + 1.1 * s.invents + 0.7 * s.splits + 0.14 * s.cost + 3.3 * s.shortness
    near = 0.3 * s.support + 0.7 * s.look_alike + 0.15 * s.rival + 0.22 * s.certainty + 0.2 * (s.attested - 1)
    return np.asarray(text + token + words - near - 1.8)


def with_doubts(
    tokens: Tokens, printed: AsPrinted, unexplained: Floats, forms: PrintedForms, has_text: bool, is_hasty: bool = False
) -> CalibratedLattice:
    """`unexplained` is each token's chance of being an error for which nothing was found.

    A language model that `has_text` knows enough of words in context, however small the sample.
    """
    arcs, probabilities = printed.arcs, printed.probabilities.copy()
    is_keep = arcs["kind"] == KEEP
    asked = np.flatnonzero(~is_keep & (probabilities > _WORTH_ASKING))
    signs = signs_of(tokens, printed, asked, forms)
    signs = signs._replace(rewords=signs.rewords * (not has_text))
    stands = np.exp(_stands(signs) + _HASTY * is_hasty * (1 + 2 * signs.unvouched))
    probabilities[asked] /= 1 + stands + np.exp(_lost(signs) + _HASTY * is_hasty)
    for token, reaches in tokens_of(arcs["first"][asked], arcs["last"][asked]):
        probabilities[is_keep] += sums_by(token, probabilities[asked] * stands * reaches, len(unexplained))
    unknown = (printed.probabilities[is_keep] - printed.respelled) * unexplained
    probabilities = probabilities.clip(0.0, 1.0)
    return CalibratedLattice(tokens, arcs, probabilities, (1 - probabilities[is_keep] + unknown).clip(0.0, 1.0))
