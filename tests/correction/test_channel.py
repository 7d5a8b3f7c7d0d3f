import json
import random

import numpy as np
import pytest
from oracles import log_probability

from ocrdex.correction.alignment.pairs import Unit, align_pair
from ocrdex.correction.candidates.beam import WIDEST, new_beams
from ocrdex.correction.candidates.beam_search import search_spans
from ocrdex.correction.channel.noisy_channel import Channel
from ocrdex.correction.channel.position import MIDDLE
from ocrdex.correction.channel.tables import compile_channel
from ocrdex.correction.lattice.arcs import ARC
from ocrdex.correction.lexicon.lexicon import Lexicon
from ocrdex.correction.settings import Effort
from ocrdex.text.languages import get_language
from ocrdex.text.tokenized_text import TokenizedText

UND = get_language("und")
PAIRS = [("the rnan saw tbe rnoon, ofthe town", "the man saw the moon of the town")] * 3


def test_counts_of_a_worked_example():
    channel = Channel.learn(PAIRS, UND)
    assert channel.edits == {("m", "rn"): [6, 0, 0], ("h", "b"): [0, 3, 0], (" ", ""): [0, 3, 0]}
    assert channel.misreadings("h", MIDDLE) == [("b", 3 / 9)]
    assert channel.character_error_rate == (2 * 6 + 3 + 3) / (3 * len("the man saw the moon of the town "))
    assert channel.in_context["th", "tb"] == [3, 0, 0]


def test_a_channel_survives_json():
    channel = Channel.learn(PAIRS, UND)
    again = Channel.from_json(json.loads(json.dumps(channel.to_json())), UND)
    assert log_probability(again, "tbe rnan", "the man") == log_probability(channel, "tbe rnan", "the man")


def test_real_word_edits_count_only_as_far_as_others_support_them():
    support = Channel.from_spans({("tbe", "the"): 1}, UND)
    taste = Channel.from_spans({("be", "he"): 50, ("abe", "ahe"): 50, ("wing", "wings"): 50}, UND)
    assert taste.capped(support, 3).edits == {("h", "b"): [0, 3, 0]}


def test_alignment_finds_merges_splits_and_noise():
    page = TokenizedText("the pri- soner x was sentto gaol today")
    units = align_pair(page, ["the", "prisoner", "was", "sent", "to", "gaol", "today"], UND)
    assert units[1:5] == [Unit(1, 3, ("prisoner",)), Unit(3, 4, ()), Unit(4, 5, ("was",)), Unit(5, 6, ("sent", "to"))]


@pytest.mark.parametrize("seed", range(6))
def test_the_search_finds_what_scoring_every_word_finds(seed):
    rng = random.Random(seed)
    words = sorted({"".join(rng.choices("mnrthebao", k=rng.randint(2, 6))) for _ in range(40)})
    channel, lexicon = Channel.learn(PAIRS, UND), Lexicon(UND, dict.fromkeys(words, 1), {})
    priors = np.array([rng.random() for _ in words])
    priors /= priors.sum()
    seen = rng.choice(words).replace("m", "rn").replace("h", "b") + "e"
    costs = {
        word: -np.log(prior) - log_probability(channel, seen, word) for word, prior in zip(words, priors, strict=True)
    }
    costs.pop(seen, None)

    effort, arcs = Effort(WIDEST, 60.0, 100, 12.0, 0, 0), np.zeros(201, ARC)
    tables, spans = compile_channel(channel, lexicon.alphabet), lexicon.alphabet.encode([seen])
    automaton, bounds = lexicon.trie.weighted(priors), np.array([int(min(costs.values())) + 13])
    found = arcs[: search_spans(automaton, lexicon.oov, tables, *spans, bounds, 0.0, effort, new_beams(), arcs)[1]]
    texts = dict(zip(lexicon.alphabet.decode_all(found["text"]), found["cost"] + found["prior"], strict=True))
    for word in sorted(costs, key=costs.get)[:3]:
        if costs[word] < min(texts.values()) + 11:
            assert texts[word] == pytest.approx(costs[word], abs=1e-3)
    assert min(costs, key=costs.get) in texts
