"""Kernels against the same thing said plainly, or by brute force."""

import itertools
import math
import random

import numpy as np
import pytest
from rapidfuzz.distance import Prefix

from ocrdex.correction.alignment.characters import align_characters
from ocrdex.correction.base.hashing import BASE, hash_words, model_form
from ocrdex.correction.candidates.batch import Batch
from ocrdex.correction.channel.tables import NOTHING
from ocrdex.correction.fusion.aligned_versions import AlignedVersions
from ocrdex.correction.fusion.decoder import discount_copies
from ocrdex.correction.fusion.voting import vote
from ocrdex.correction.lattice.arcs import ARC
from ocrdex.correction.lattice.paths import best_path, regrets
from ocrdex.correction.lexicon.automata import IMPOSSIBLE, Alphabet, Trie, step
from ocrdex.correction.lexicon.lexicon import Lexicon
from ocrdex.correction.lexicon.oov_model import oov_costs
from ocrdex.correction.scoring.cache_model import oov_costs_on_page, page_cache_probabilities
from ocrdex.text.document import Document
from ocrdex.text.languages import get_language

UND = get_language("und")


@pytest.fixture(scope="module")
def lexicon():
    """Stems, most of them also with a prefix, a suffix or another stem."""
    rng = random.Random(0)
    stems = sorted({"".join(rng.choices("abdeg", k=rng.randint(4, 6))) for _ in range(150)})
    built = [form for stem in stems[::2] for form in ("un" + stem, stem + "ing", stem + rng.choice(stems))]
    return Lexicon(UND, {word: rng.randint(1, 30) for word in [*stems, *built]}, {})


def letter_costs(lexicon, word):
    """Of each letter under the character model, and of the word's end."""
    state, costs = lexicon.oov.letters.root, []
    for symbol in lexicon.alphabet.encode([word])[0].tolist():
        state, cost = step(lexicon.oov.letters, state, symbol)
        costs.append(cost)
    return [*costs, float(lexicon.oov.letters.states[state]["final"])]


def language_of(automaton, alphabet, state=0, prefix="", cost=0.0):
    """Every string of a trie, with its probability."""
    here = automaton.states[state]
    found = {prefix: math.exp(-cost - float(here["final"]))} if here["final"] < IMPOSSIBLE else {}
    for edge in automaton.edges[here["first"] :] if here["symbols"] else ():
        longer = prefix + alphabet.characters[edge["symbol"]]
        found |= language_of(automaton, alphabet, edge["target"], longer, cost + float(edge["cost"]))
        if edge["is_last"]:
            break
    return found


def test_a_trie_gives_each_word_its_probability_even_with_more_letters_than_bits():
    rng, letters = random.Random(0), [chr(0x410 + n) for n in range(100)]
    alphabet = Alphabet(letters)
    words = sorted({"".join(rng.choices(letters, k=rng.randint(1, 3))) for _ in range(900)})
    probabilities = np.array([rng.random() * (rng.random() < 0.8) / 900 for _ in words])
    trie = Trie(words, alphabet).weighted(probabilities)
    expected = {word: p for word, p in zip(words, probabilities, strict=True) if p}
    assert language_of(trie, alphabet) == pytest.approx(expected, rel=1e-4)
    for word in map("".join, itertools.product(letters[::3], repeat=2)):
        state, total = 0, 0.0
        for symbol in alphabet.encode([word])[0].tolist():
            state, cost = step(trie, state, symbol)
            total += cost
        assert math.exp(-total - trie.states[state]["final"]) == pytest.approx(expected.get(word, 0), rel=1e-4)


def test_an_oov_word_costs_the_sum_over_the_ways_to_build_it(lexicon):
    bases, prefixes, suffixes = (language_of(part, lexicon.alphabet) for part in lexicon.oov[1:4])
    assert prefixes["un"] > 0 < suffixes["ing"] and lexicon.oov.compound_share > 0

    def plain(word):
        costs = letter_costs(lexicon, word)
        total = 0.4 * math.exp(-sum(costs))
        for cut in range(1, len(word) + 1):
            head, rest = word[:cut], word[cut:]
            begun = sum(p for base, p in bases.items() if base.startswith(head))
            total += prefixes.get(head, 0) * bases.get(rest, 0) * (len(rest) >= 3)
            if cut >= 3 and len(rest) <= 4:
                total += bases.get(head, 0) * suffixes.get(rest, 0) + 0.05 * begun * math.exp(-sum(costs[cut:]))
            if cut >= 3 and len(rest) >= 4:
                total += lexicon.oov.compound_share * (bases.get(head, 0) + 0.1 * begun) * bases.get(rest, 0)
        return -math.log(total)

    rng, stems = random.Random(1), sorted(bases)
    forms = "un{}", "{}ing", "{}{}", "{}d", "gg{}", "{:.3}{}"
    words = ["a", "ing", *(form.format(*rng.choices(stems, k=2)) for form in forms for _ in range(10))]
    assert oov_costs(lexicon.oov, *lexicon.alphabet.encode(words)) == pytest.approx(list(map(plain, words)), abs=1e-3)


def test_an_oov_word_is_cheaper_where_its_own_page_has_another_form_of_it(lexicon):
    pages = ["gadebad gadebada bed gadebad", "gadebad eddegab eddegabadega", "gad gade ab", "begade begadda"]
    batch = Batch([Document("", page) for page in pages], lexicon)

    def plain(word, page):
        stems = [
            shared
            for other in page.split()
            if other != word and max(len(word), len(other)) - (shared := Prefix.similarity(word, other)) <= 3
        ]
        stem, alone = max(stems, default=0), oov_costs(lexicon.oov, *lexicon.alphabet.encode([word]))[0]
        ending = math.exp(-sum(letter_costs(lexicon, word)[stem:])) if stem >= 4 else 0
        return -math.log(math.exp(-alone) + 0.25 * ending / (len(page.split()) + 1 + 50))

    found = oov_costs_on_page(batch, lexicon)[batch.types != 0]
    assert found == pytest.approx([plain(word, page) for page in pages for word in page.split()], abs=1e-4)
    assert found[0] < found[4] - 1  # the same word, with and without its other form


def alignments(seen, truth):
    if not seen and not truth:
        yield []
    for a, b in [(1, 1), (1, 0), (0, 1)]:
        if a <= seen and b <= truth:
            last = [seen - 1 if a else -1, truth - 1 if b else -1]
            yield from ([*rest, last] for rest in alignments(seen - a, truth - b))


def alignment_cost(seen, truth, pairs):
    total = done = 0
    for at, true_at in pairs:
        read, wanted = seen[at] if at >= 0 else "", truth[true_at] if true_at >= 0 else ""
        if read and wanted:
            by_kind = {(True, True): 11, (True, False): 15, (False, True): 16 if read == " " else 11, (False, False): 1}
            total += 0 if read == wanted else by_kind[read.isalpha(), wanted.isalpha()]
        elif read and " " in f" {truth} "[done : done + 2]:
            total += 9 if read.isalpha() else 1
        else:
            total += 8 if read and not read.isalpha() else 10
        done += bool(wanted)
    return total


@pytest.mark.parametrize("seed", range(40))
def test_characters_align_at_the_least_cost_of_all_alignments(seed):
    rng = random.Random(seed)
    seen, truth = "".join(rng.choices("abc ,", k=rng.randint(0, 5))), "".join(rng.choices("abc ", k=rng.randint(0, 5)))
    found, possible = align_characters(seen, truth), list(alignments(len(seen), len(truth)))
    assert found in possible
    assert alignment_cost(seen, truth, found) == min(alignment_cost(seen, truth, pairs) for pairs in possible)


@pytest.mark.parametrize("seed", range(10))
def test_voting_finds_the_best_of_all_words_that_the_letters_spell(seed):
    rng = random.Random(seed)
    counts = {"".join(word): rng.randint(1, 50) for word in itertools.product("abc", repeat=3) if rng.random() < 0.9}
    lexicon, weights = Lexicon(UND, counts, {}), np.array([1.0, 1.7, 0.6])
    priors = np.array([counts[word] for word in lexicon.words]) / sum(counts.values())
    aligned = AlignedVersions([[Document("", "".join(rng.choices("abc", k=3))) for _ in weights]], lexicon)
    columns = aligned.columns[aligned.node_columns[1] : aligned.node_columns[2] - 1].tolist()
    costs = {}
    for choice in itertools.product(*map(set, columns)):
        word = "".join(lexicon.alphabet.characters[symbol] for symbol in choice if symbol != NOTHING)
        if word in counts:
            against = sum(weights[np.array(column) != own].sum() for column, own in zip(columns, choice, strict=True))
            costs[word] = min(costs.get(word, math.inf), against - math.log(counts[word] / sum(counts.values())))
    arcs = vote(aligned, lexicon.trie.weighted(priors), lexicon, weights, 3)
    found = lexicon.alphabet.decode_all(arcs["text"][(arcs["first"] == 1) & (arcs["last"] == 2)])
    assert costs
    assert [costs[word] for word in found] == pytest.approx(sorted(costs.values())[:3])


def random_arcs(rng, nodes=6):
    spans = [(first, last) for first in range(nodes) for last in range(first + 1, min(first + 3, nodes) + 1)]
    spans = [span for span in spans for _ in range(rng.randint(span[1] == span[0] + 1, 2))]
    arcs = np.zeros(len(spans), ARC)
    arcs["first"], arcs["last"] = zip(*spans, strict=True)

    def paths(node):
        leaving = np.flatnonzero(arcs["first"] == node).tolist()
        return [[arc, *rest] for arc in leaving for rest in paths(spans[arc][1])] or [[]]

    return arcs, np.array([rng.randrange(60) / 8 for _ in spans]), paths(0)


@pytest.mark.parametrize("seed", range(10))
def test_regrets_and_the_best_path_are_those_of_all_paths(seed):
    arcs, costs, paths = random_arcs(random.Random(seed))
    totals = [costs[path].sum() for path in paths]
    through = [min(t for t, path in zip(totals, paths, strict=True) if arc in path) for arc in range(len(arcs))]
    assert regrets(arcs, costs).tolist() == [math.floor(total - min(totals)) for total in through]
    assert best_path(arcs, costs).tolist() in [path for t, path in zip(totals, paths, strict=True) if t == max(totals)]


def test_a_shared_misreading_is_paid_in_full_once():
    copies = np.array([[0, 0.5, 0.1], [0.4, 0, 0.2], [0.3, 0.25, 0]])
    costs = np.array([[6.0, 4.0, 5.0]] * 3 + [[4.0, 4.0, 9.0]])
    readings = np.array([[7, 7, 7], [7, 8, 7], [7, 7, 7], [7, 7, 8]])
    edits = np.array([[1, 1, 1], [1, 1, 1], [0, 0, 0], [1, 1, 1]])

    def copied(chance, cost):
        return -math.log(chance + (1 - chance) * math.exp(-cost))

    expected = [
        [copied(0.4, 6), 4, copied(0.2, 5)],  # the second is most prone to it, and the first copies the second most
        [copied(0.3, 6), 4, 5],  # the second read something else
        [6, 4, 5],  # a right reading is no copy
        [4, copied(0.5, 4), 9],  # of equals, the earlier pays
    ]
    assert discount_copies(costs, readings, edits, copies) == pytest.approx(np.array(expected))


def test_a_word_is_as_likely_in_the_page_cache_as_it_is_frequent_elsewhere_on_its_page(lexicon):
    pages = ["bad a b c bad bad d e f bad", "bad x y z w"]
    batch = Batch([Document("", page) for page in pages], lexicon)
    arcs = np.zeros(len(batch), ARC)
    arcs["first"], arcs["size"], arcs["hashes"][:, 0] = np.arange(len(batch)), 1, batch.type_hashes[batch.types]
    found = page_cache_probabilities(batch, arcs, np.ones(len(arcs)))[arcs["hashes"][:, 0] == hash_words(["bad"])[0]]
    others = np.array([3, 2, 2, 3, 0])  # a neighbour may be another reading of the same word, so it is left out
    assert found == pytest.approx(others**2 / (others + 0.5) / (11 + 50))


def test_numbers_of_any_script_hash_by_their_length_alone():
    words = ["", "1887", "١٩٥٨", "12", "34", "a1b", "a7b", "123456", "²", "word"]
    assert len(set(hash_words(words).tolist())) == 6
    assert hash_words(words).tolist() == [
        (sum(ord(c) * BASE**n for n, c in enumerate(reversed(model_form(word)))) + 2**63) % 2**64 - 2**63
        for word in words
    ]
