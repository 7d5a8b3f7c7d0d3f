"""A user's own n-gram model, and ours for the user."""

import gzip
import random
from functools import reduce

import kenlm
import numpy as np
import pytest
from oracles import count_ngrams, kneser_ney, write_arpa

from ocrdex import OcrdexError, correct_texts, train
from ocrdex.correction.base.hashing import START, extend, find, hash_words, model_form
from ocrdex.correction.lattice import reference_decoder
from ocrdex.correction.lattice.arcs import ARC
from ocrdex.correction.lattice.decoder import decode
from ocrdex.correction.lexicon.lexicon import Lexicon
from ocrdex.correction.lm.kenlm_model import KenLmModel
from ocrdex.correction.lm.kneser_ney import Budget, estimate
from ocrdex.text.languages import get_language

UND = get_language("und")


def arpa_of(sentences, order, path):
    with open(path, "w", encoding="utf-8") as file:
        write_arpa(kneser_ney(count_ngrams(sentences, order)), file)
    return path


@pytest.mark.parametrize("order", [4, 5, 6])
def test_a_word_as_far_back_as_the_order_allows_decides(order, tmp_path):
    between = ["the", "very", "big", "old"][: order - 2]
    sentences = [["ring", *between, "bell"], ["wear", *between, "belt"]]
    train(tmp_path / "model", lang="en", lm=arpa_of(sentences * 9, order, tmp_path / "own.arpa"))
    for words in sentences:
        (correction,) = correct_texts([" ".join([*words[:-1], "belz"])], model=tmp_path / "model")
        assert correction.text == " ".join(words)


class WholeHistory:
    """Hands KenLM every word so far."""

    def __init__(self, path):
        self.model = kenlm.Model(str(path))

    def start(self):
        return ()

    def advance(self, state, word):
        return np.log(10) * list(self.model.full_scores(" ".join([*state, word]), eos=False))[-1][0], (*state, word)


@pytest.mark.parametrize("seed", range(6))
def test_forgetting_what_the_model_lacks_changes_no_posterior(seed, tmp_path):
    rng, names = random.Random(seed), ["aa", "bb", "cc", "dd"]
    path = arpa_of([rng.choices(names, k=8) for _ in range(12)], 5, tmp_path / f"{seed}.arpa")
    spans = [(first, first + 1, (word,)) for first in range(7) for word in rng.sample(names, 2)]
    spans = sorted([*spans, (1, 3, ("aa",)), (3, 4, ()), (4, 5, ("bb", "cc"))], key=lambda span: span[0])
    scores = np.array([-rng.random() for _ in spans] + [0.0])
    plain = [reference_decoder.Arc(*span, score) for span, score in zip(spans, scores, strict=False)]
    arcs = np.zeros(len(spans) + 1, ARC)
    for arc, (first, last, words) in zip(arcs, [*spans, (7, 8, ("",))], strict=True):
        arc["first"], arc["last"], arc["size"], arc["hashes"][: len(words)] = first, last, len(words), hash_words(words)
    arcs["hashes"][-1, 0] = START

    model = KenLmModel(path, Lexicon(UND, dict.fromkeys(names, 1), {}))
    expansion = model.expand(arcs)
    asked = expansion.words[expansion.queries]
    found = decode(expansion, scores, np.log(np.where(asked[:, -1] == START, 1, model.probabilities(asked))))
    assert found.posteriors[:-1] == pytest.approx(
        reference_decoder.decode(plain, WholeHistory(path)).posteriors, abs=1e-5
    )


@pytest.mark.parametrize(
    "budget", [Budget(), Budget(at_once=50), Budget(ngrams=150), Budget(spellings=20, at_once=300)]
)
def test_kenlm_reads_our_arpa_file_as_the_model_that_it_came_from(budget, tmp_path):
    rng = random.Random(0)
    names = ["The", "1984", "žena", *(a + b for a in "abcdef" for b in "ghijk")]
    text = [" ".join(rng.choices(names, [1 / rank for rank in range(1, 34)], k=rng.randint(1, 9))) for _ in range(300)]
    with open(tmp_path / "our.arpa", "w", encoding="utf-8") as file:
        table = estimate(text, UND, budget, file).table
    loaded = kenlm.Model(str(tmp_path / "our.arpa"))

    def ours(context, word):
        key = reduce(extend, context, 0)
        if (row := table[find(table, extend(key, word))])["key"]:
            return float(row["probability"])
        return float(table[find(table, key)]["backoff"] or 1) * ours(context[1:], word)

    for line in text[:30]:
        words = [word for word in (model_form(word.lower()) for word in line.split()) if word in loaded]
        hashes = [START, *hash_words([*words, "</s>"]).tolist()]
        expected = [ours(hashes[max(0, at - 2) : at], hashes[at]) for at in range(1, len(hashes))]
        assert [10**score for score, *_ in loaded.full_scores(" ".join(words))] == pytest.approx(expected, rel=1e-4)


def test_train_writes_an_arpa_file_that_train_takes(cli, tmp_path):
    (tmp_path / "clean.txt").write_text("Fetch the old belt now.\n" * 9)
    cli("train", "-o", "first", "--lang", "en", "--text", "clean.txt", "--arpa", "our.arpa.gz", cwd=tmp_path)
    (tmp_path / "our.arpa").write_bytes(gzip.decompress((tmp_path / "our.arpa.gz").read_bytes()))
    train(tmp_path / "second", lang="en", lm=tmp_path / "our.arpa")
    assert correct_texts(["fetch the old belz now"], model=tmp_path / "second")[0].text == "fetch the old belt now"


def test_an_arpa_file_that_cannot_be_made_is_refused_and_nothing_is_written(tmp_path):
    clean, marks, out, arpa = (tmp_path / name for name in ("clean.txt", "marks.txt", "model", "our.arpa"))
    clean.write_text("Some clean text.")
    marks.write_text("...")
    for arguments, message in [
        ({"ocr": clean, "arpa": arpa}, "needs --text"),
        ({"text": clean, "arpa": arpa, "recipe": "omni-font"}, "no --recipe"),
        ({"text": clean, "arpa": clean}, "input"),
        ({"text": clean, "arpa": out / "our.arpa"}, "a place of its own"),
        ({"text": marks, "arpa": arpa}, "no words"),
    ]:
        with pytest.raises(OcrdexError, match=message):
            train(out, lang="en", **arguments)
    assert sorted(tmp_path.iterdir()) == [clean, marks]
