"""Scores by trunk and branches, against transformers reading each variant as a text of its own."""

import numpy as np
import pytest
from tiny_models import MASKED, needs_extra, tiny_model

pytestmark = needs_extra

WORDS = ["The", "house", "was", "let", "at", "the", "yearly", "vale", "of", "three", "Indeed", "pounds", "and", "more."]
VARIANTS = {1: ["house", "horse", "ho use"], 7: ["vale", "value", "sale"], 10: ["Indeed", "hundred", "kindred"]}


@pytest.fixture(scope="module", params=["gpt2", "llama", "bloom", "bert", "roberta"])
def made(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp(request.param)
    return request.param, folder, *tiny_model(folder, request.param)


def window_of(folder, converted, words, in_int8):
    from ocrdex.correction.neural.causal import CausalWindow
    from ocrdex.correction.neural.conversion import convert
    from ocrdex.correction.neural.masked import MaskedWindow
    from ocrdex.correction.neural.output_layer import OutputLayer
    from ocrdex.correction.neural.pretrained import Pretrained

    convert(folder, converted, for_cpu=in_int8)
    model = Pretrained(folder, converted, "cpu")
    output = OutputLayer(model, np.arange(len(model.bias)))
    return (MaskedWindow if model.traits.is_masked else CausalWindow)(model, output, words)


def log_probability(model, tokens, row, token):
    import torch

    with torch.no_grad():
        return float(model(torch.tensor([tokens])).logits[0, row].log_softmax(0)[token])


def causal_scores(model, before, variants, after):
    texts = [([0, *before, *own, *after[:2]], 1 + len(before)) for own in variants]
    return [
        sum(log_probability(model, text, at - 1, text[at]) for at in range(start, len(text))) for text, start in texts
    ]


def masked_scores(model, before, variants, after):
    """With seven tokens on each side, and the variant's later tokens masked."""
    before, after = [0, *before[-7:]], [*after[:7], 2]
    return [
        sum(
            log_probability(model, [*before, *own[:at], *[3] * (len(own) - at), *after], len(before) + at, token)
            for at, token in enumerate(own)
        )
        for own in variants
    ]


@pytest.mark.parametrize("in_int8", [False, True])
def test_branches_score_as_whole_texts_do(made, tmp_path, in_int8, monkeypatch):
    # In a model this narrow, one sum that AVX2 clips would outweigh all rounding.
    monkeypatch.setattr("ocrdex.correction.neural.int8._LARGEST_WEIGHT", 64)
    kind, folder, model, tokenizer = made
    window = window_of(folder, tmp_path, WORDS, in_int8)
    assert (tmp_path / "network.onnx").exists() == (in_int8 and kind != "bloom")

    def tokens(words):
        return tokenizer("".join(" " + word for word in words), add_special_tokens=False)["input_ids"]

    if kind in MASKED:  # places that share a reading would hide each other, and only whole words are compared
        asked = {4: ["at", "to", "the market"]}
    else:
        asked = {1: ["house", "church", "the ship"], 7: ["vale", "watch", "green river"], 10: ["Indeed", "three"]}
    for (place, texts), found in zip(asked.items(), window.scores(list(asked), list(asked.values())), strict=True):
        scorer = masked_scores if kind in MASKED else causal_scores
        expected = np.array(
            scorer(model, tokens(WORDS[:place]), [tokens([t]) for t in texts], tokens(WORDS[place + 1 :]))
        )
        totals = found.sum(axis=1)
        assert totals - totals[0] == pytest.approx(expected - expected[0], abs=0.25 if in_int8 else 0.06)


def test_branches_cost_far_less_than_whole_texts(tmp_path):
    tiny_model(tmp_path / "model", "llama")
    window = window_of(tmp_path / "model", tmp_path, WORDS, False)
    window.scores(list(VARIANTS), list(VARIANTS.values()))
    assert len(window.tokens) < window.spent < 3 * len(window.tokens)  # nine texts would take nine times


def test_a_special_token_on_a_page_is_text(tmp_path):
    tiny_model(tmp_path / "model", "roberta")
    assert min(window_of(tmp_path / "model", tmp_path, ["<mask>", "</s>"], False).tokens) > 3
