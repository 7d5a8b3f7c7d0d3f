"""From the scores of a draft's readings to probabilities of its arcs."""

from collections.abc import Callable

import numpy as np

from ocrdex.correction.base.arrays import Bools, Floats, Ints
from ocrdex.correction.candidates.generator import CandidateGenerator
from ocrdex.correction.lattice.arcs import KEEP, tokens_of
from ocrdex.correction.neural.draft import Draft
from ocrdex.correction.neural.reader import Reader
from ocrdex.correction.neural.single_draft import SingleDraft
from ocrdex.correction.neural.sites import LEAST, Site, shares
from ocrdex.correction.neural.weights import LossWeights, ReadingWeights, biases_of, risks_of, weights_for
from ocrdex.correction.output.edits import EditWriter
from ocrdex.correction.output.reporter import CalibratedLattice
from ocrdex.correction.scoring.scorer import Scored

Loss = Callable[[Site, Floats], float]

_UNSCORED = 0.01  # the most that is left to a reading which was not worth a branch
_LEAST_DOUBT = 1e-3
_CAUSAL_HARM = 1.5
_WINNERS = 2.5  # a change that wins at a very doubtful site is right far more often than the odds say


def read_in_context(
    scored: Scored, path: Ints, reader: Reader, generator: CandidateGenerator, writer: EditWriter, is_classified: bool
) -> tuple[CalibratedLattice, Floats]:
    """The lattice with the model's proposals and verdicts, and the nats that each arc gained. `path` is the draft."""
    draft, before = SingleDraft(scored, path, generator, writer, reader.vocabulary), scored.lattice
    reader.read(draft)
    weights, printed, arcs = weights_for(reader.model.traits.is_masked, is_classified), draft.printed, draft.arcs
    biases = biases_of(draft.batch, printed, len(before.arcs), generator.forms, weights.change)
    risks = risks_of(printed, generator.forms, weights.loss)
    earlier = np.pad(before.probabilities, (0, len(arcs) - len(before.arcs)))
    probabilities = reweighed(
        draft,
        earlier,
        biases,
        weights.reading,
        reader.trust,
        lambda site, chances: _loss(draft, site, chances, risks, weights.loss),
    )
    is_keep = arcs["kind"] == KEEP
    unexplained = before.wrong - (1 - before.probabilities[before.arcs["kind"] == KEEP])
    wrong = 1 - probabilities[is_keep] + (1 - reader.trust) * unexplained
    wrong = np.where(_scored_steps(draft), wrong.clip(0.0, 1.0), before.wrong)
    order = np.argsort(arcs["first"], kind="stable")
    evidence = np.log((probabilities + _UNSCORED) / (earlier + _UNSCORED))
    return CalibratedLattice(before.batch, arcs.take(order), probabilities[order], wrong), evidence[order]


def harms(reader: Reader, evidence: Floats, harm: float) -> Floats:
    """The weight of harm for each arc. Where a causal model was heard, the probabilities need less of a margin."""
    heard = harm if reader.model.traits.is_masked else min(harm, _CAUSAL_HARM)
    return np.asarray(harm + reader.trust * (heard - harm) * (evidence != 0))


def reweighed(
    draft: Draft, before: Floats, biases: Floats, weights: ReadingWeights, trust: float, loss: Loss | None = None
) -> Floats:
    """Each arc's probability. The less `trust`, the nearer to what it was `before`."""
    after = np.zeros(len(before))
    for site in draft.sites:
        if site.is_scored:
            chances = _chances(site, biases, weights)
            for reading, chance in zip(site.readings, chances * (1 - loss(site, chances) if loss else 1), strict=True):
                after[list(reading.arcs)] += chance
    is_scored = _scored_steps(draft)
    is_touched = np.any([is_scored[step] for step, _ in tokens_of(draft.arcs["first"], draft.arcs["last"])], axis=0)
    is_touched |= after > 0
    return np.where(is_touched, trust * after + (1 - trust) * before, before).clip(0.0, 1.0)


def _scored_steps(draft: Draft) -> Bools:
    return np.repeat([site.is_scored for site in draft.sites], [site.last - site.first for site in draft.sites])


def _chances(site: Site, biases: Floats, w: ReadingWeights) -> Floats:
    is_scored = np.array([reading.is_scored for reading in site.readings])
    scores = [
        w.base * one.base
        + w.own * one.own
        + w.following * one.following
        + w.estimate * (one.estimate - one.base)
        + w.token * one.tokens
        + biases[list(one.arcs)].sum()
        for one in site.readings
        if one.is_scored
    ]
    chances: Floats = (
        np.minimum(shares(np.array([reading.estimate for reading in site.readings])), _UNSCORED) * ~is_scored
    )
    chances[is_scored] = shares(np.array(scores)) * (1 - chances.sum())
    return chances


def _loss(draft: Draft, site: Site, chances: Floats, risks: Floats, w: LossWeights) -> float:
    """The probability that the truth is none of the site's readings."""
    odds = w.constant + w.doubt * np.log(site.doubt + _LEAST_DOUBT)
    for one, chance in zip(site.readings, chances.tolist(), strict=True):
        if one.is_scored:
            own = w.own * one.own + w.following * one.following + risks[list(one.arcs)].sum()
            odds += chance * (own - w.entropy * np.log(chance + LEAST))
    loss = float(np.exp(-np.logaddexp(0, -odds)))
    is_change = draft.arcs["kind"][list(site.readings[int(chances.argmax())].arcs)].any()
    return loss / (1 + _WINNERS * loss * is_change)
