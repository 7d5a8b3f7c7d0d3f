"""Decodes one version twice: bigrams over every arc, then the whole language model over the survivors."""

from dataclasses import dataclass

import numpy as np

from ocrdex.correction.base.arrays import Bools, Floats, Ints, sums_by
from ocrdex.correction.candidates.batch import Batch
from ocrdex.correction.candidates.generator import CandidateGenerator
from ocrdex.correction.lattice.arcs import DROP, KEEP, Arcs
from ocrdex.correction.scoring.as_printed import misread_letters
from ocrdex.correction.scoring.cache_model import oov_costs_on_page
from ocrdex.correction.scoring.decoding import Decoding, decode_lattice, rescore
from ocrdex.correction.settings import Settings

_COMMON = 15.0  # nats: the most that a common word costs
_WINDOW = 20  # tokens on each side that show how noisy a place is
_MOST_EDITS = 3  # that count for one arc: a wilder reading says no more about its neighbours
_PAGE_PRIOR, _PLACE_PRIOR = 150, 200  # characters that the wider rate is worth, for a page and for a place on it
_LEAST_UNSEEN = 0.5  # rare words make a clean page look up to twice as noisy as it is
MOST_RISE, _MOST_FALL = 7.0, 1.8  # nats by which noise can change the cost of one edit
_MOST_DISCOUNT = 0.7  # of an arc's cost, so that no change is ever free


@dataclass(frozen=True)
class DecodedBatch:
    batch: Batch
    decoding: Decoding  # of the second pass
    first_posteriors: Floats
    page_noise: Floats  # for each token, edits a character
    local_noise: Floats
    as_misreading: Floats  # for each token, the probability that the channel makes it out of any other word


def decode_twice(
    batch: Batch, generator: CandidateGenerator, change_cost: float = 0.0, settings: Settings | None = None
) -> DecodedBatch:
    """`change_cost` is added to every arc that changes something. `settings` may price arcs otherwise."""
    settings, arcs, usual = (
        settings or generator.settings,
        generator.lattice(batch),
        generator.channel.expected_error_rate,
    )
    is_keep, as_misreading = arcs["kind"] == KEEP, misreading_probabilities(arcs, len(batch))
    if settings.inflections:
        arcs["oov_costs"][is_keep, 0] = oov_costs_on_page(batch, generator.lexicon)
    costs = arc_costs(arcs, settings, change_cost)
    first = decode_lattice(batch, arcs, costs, generator.model, settings)
    arcs["edits"] = misread_letters(batch, arcs, first.posteriors > settings.prune, generator.forms)
    usual *= generator.forms.rates.misread_share

    edits, letters = expected_edits(arcs["first"], arcs["edits"], first.posteriors, len(batch)), batch.lengths + 1.0
    page_edits, page_letters = (np.bincount(batch.page_of, own)[batch.page_of] - own for own in (edits, letters))
    page_noise = noise_rate(page_edits, page_letters, usual)
    local_noise = noise_rate(batch.around(edits, _WINDOW), batch.around(letters, _WINDOW), page_noise, _PLACE_PRIOR)
    if settings.local_noise:
        # Errors that went unseen, or rare words that passed for errors, put the true noise off the measured one.
        unseen = np.clip(page_noise / settings.even_noise, _LEAST_UNSEEN, settings.most_unseen)
        ratios = np.log(local_noise * unseen / clean_page_odds(page_noise, settings) / usual)
        discounts = arcs["edits"] * np.clip(ratios, -MOST_RISE, _MOST_FALL)[arcs["first"]]
        costs -= np.minimum(discounts, _MOST_DISCOUNT * np.maximum(costs, 0))
    kept = np.flatnonzero((first.posteriors > settings.prune) | is_keep)
    second = rescore(batch, first, kept, costs[kept], batch.classes, generator)
    return DecodedBatch(batch, second, first.posteriors[kept], page_noise, local_noise, as_misreading)


def arc_costs(arcs: Arcs, settings: Settings, change_cost: float) -> Floats:
    """The weighted cost under the channel, and the penalties for each kind of change."""
    costs = arcs["cost"].astype(float) * settings.channel_weight + change_cost * (arcs["kind"] != KEEP)
    costs += settings.real_word_cost * changes_real_words(arcs) + settings.drop_cost * (arcs["kind"] == DROP)
    return np.asarray(costs)


def expected_edits(groups: Ints, edits: Ints, posteriors: Floats, size: int) -> Floats:
    """From the arcs' `edits`, for each token or page that `groups` puts them in."""
    return sums_by(groups, posteriors * np.minimum(edits, _MOST_EDITS), size)


def noise_rate(edits: Floats, letters: Floats, wider: Floats | float, prior: int = _PAGE_PRIOR) -> Floats:
    """Edits a character, drawn towards the `wider` rate."""
    return np.asarray((edits + prior * wider) / (letters + prior))


def clean_page_odds(page_noise: Floats, settings: Settings) -> Floats:
    """1 plus the odds that a page is clean and its few edits are false. They rise steeply below the noise floor."""
    return np.asarray(1 + (settings.noise_floor / page_noise) ** 3)


def changes_real_words(arcs: Arcs) -> Bools:
    """Which arcs change only tokens that are common words as they stand."""
    is_keep = arcs["kind"] == KEEP
    rare = np.concatenate([[0], np.cumsum(arcs["prior"][is_keep] > _COMMON)])
    return np.asarray(~is_keep & (rare[arcs["last"]] == rare[arcs["first"]]))


def misreading_probabilities(arcs: Arcs, tokens: int) -> Floats:
    single = (arcs["kind"] != KEEP) & (arcs["last"] - arcs["first"] == 1) & (arcs["size"] > 0)
    return sums_by(arcs["first"], single * np.exp(-(arcs["cost"] + arcs["prior"]).astype(float)), tokens)
