"""How much a pretrained model's scores count against the lattice's, and what speaks for a change.

They were fitted by maximum likelihood on the `train` files of 14 sets in six languages, and rounded. They serve every
collection; what is fitted to a collection is `trust.py`.
"""

from typing import NamedTuple

import numpy as np

from ocrdex.correction.base.arrays import Floats
from ocrdex.correction.candidates.batch import Batch
from ocrdex.correction.lattice.arcs import KEEP
from ocrdex.correction.scoring.as_printed import AsPrinted
from ocrdex.correction.scoring.signs import signs_of
from ocrdex.correction.spelling.printed_forms import PrintedForms

_ODDEST = 60.0  # nats


class ReadingWeights(NamedTuple):
    """Of a reading's log score."""

    base: float  # on its log posterior, which is far too sure of itself
    own: float
    following: float
    estimate: float  # on what the model expected at its start
    token: float  # a masked model overcharges for each token


class ChangeWeights(NamedTuple):
    """Of what an arc adds to that score. Most weigh the `Signs` of the same name."""

    change: float
    proposal: float
    cost: float
    merge: float  # a model likes any whole word better than the parts that were printed
    letter: float  # and any short text better than a long one
    word: float
    attested: float
    support: float
    listed: float
    blatant: float
    age: float
    renames: float = -1.5  # these two are set, since the sets have too few such changes
    respells: float = -2.0


class LossWeights(NamedTuple):
    """Of the log odds that the truth is none of a site's readings. All but the first three are means over those."""

    constant: float
    entropy: float
    doubt: float  # on its log
    own: float
    following: float
    cost: float
    unlisted: float  # for a token that stays
    oddness: float  # on its cost as an unknown word


class Weights(NamedTuple):
    reading: ReadingWeights
    change: ChangeWeights
    loss: LossWeights


_CAUSAL = Weights(
    ReadingWeights(0.22, 0.33, 0.37, 0.17, 0.0),
    ChangeWeights(-1.0, -0.7, -0.07, -2.7, 0.44, -0.8, 0.1, 0.27, -0.35, 0.15, -3.0),
    LossWeights(-4.0, 1.6, 0.23, -0.055, -0.06, 0.055, -3.3, 0.19),
)
_MASKED = Weights(
    ReadingWeights(0.29, 0.37, 0.0, 0.23, 0.78),
    ChangeWeights(-1.3, -0.35, -0.2, -1.1, 0.34, -0.9, 0.4, 0.23, -0.9, 0.75, -1.2),
    LossWeights(-3.9, 0.95, 0.3, -0.115, 0.0, 0.1, -1.3, 0.06),
)
_CLASSIFIED_BASE, _CLASSIFIED_CHANGE = 0.2, -0.45  # added where a classifier has calibrated the posteriors


def weights_for(is_masked: bool, is_classified: bool) -> Weights:
    reading, change, loss = _MASKED if is_masked else _CAUSAL
    reading = reading._replace(base=reading.base + _CLASSIFIED_BASE * is_classified)
    return Weights(reading, change._replace(change=change.change + _CLASSIFIED_CHANGE * is_classified), loss)


def biases_of(batch: Batch, printed: AsPrinted, known: int, forms: PrintedForms, w: ChangeWeights) -> Floats:
    """For each arc. Those after the first `known` were proposed."""
    arcs, changes = printed.arcs, np.flatnonzero(printed.arcs["kind"] != KEEP)
    s, spans = signs_of(batch, printed, changes, forms), (arcs["last"] - arcs["first"])[changes]
    biases = w.letter * arcs["length"] + w.word * arcs["size"]
    biases[changes] += (
        w.change + w.proposal * (changes >= known) + w.cost * arcs["cost"][changes] + w.merge * (spans > 1)
    )
    biases[changes] += w.attested * s.attested + w.support * s.support + w.blatant * s.blatant + w.age * s.age
    biases[changes] += w.listed * s.listed + w.renames * s.renames + w.respells * s.respells
    return np.asarray(biases, float)


def risks_of(printed: AsPrinted, forms: PrintedForms, w: LossWeights) -> Floats:
    """For each arc, what it adds to the log odds of a loss."""
    arcs = printed.arcs
    as_it_stands = w.unlisted + w.oddness * arcs["oov_costs"][:, 0].clip(0, _ODDEST)
    is_unlisted = forms.frequencies(arcs["hashes"][:, 0].copy()) == 0
    return np.asarray(np.where(arcs["kind"] == KEEP, as_it_stands * is_unlisted, w.cost * arcs["cost"]), float)
