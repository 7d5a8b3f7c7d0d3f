"""Language models of a few thousand weights, made on the spot. The texts are model-written."""

import pytest

from ocrdex.correction.neural.model_files import missing_packages

needs_extra = pytest.mark.skipif(
    bool(missing_packages()), reason="the neural extra is not installed; run `make install-neural`"
)

SENTENCES = [
    "The house was let at the yearly value of three hundred pounds.",
    "The ship came into the harbour, and her crew went ashore.",
    "A river runs through the green vale below the church.",
    "The prisoner said that he had never seen the watch before.",
    "She walked from the market to the station in the rain.",
    "The council will meet again on Monday to settle the question.",
]
_SPECIAL = {"bos_token": "<s>", "pad_token": "<pad>", "eos_token": "</s>", "mask_token": "<mask>"}
_WIDE = {"hidden_size": 64, "num_hidden_layers": 2, "num_attention_heads": 2}
_CONFIGS = {
    "gpt2": _WIDE,
    "llama": {**_WIDE, "intermediate_size": 96, "num_key_value_heads": 1},
    "bloom": _WIDE,
    "bert": {**_WIDE, "intermediate_size": 96},
    "roberta": {**_WIDE, "intermediate_size": 96},
}
MASKED = ("bert", "roberta")


def tiny_model(folder, kind, steps=0, vocabulary=330, **settings):
    """Saved in `folder`. A causal one learns SENTENCES, in any order, for so many `steps`."""
    import tokenizers
    import torch
    import transformers

    torch.manual_seed(0)
    torch.set_num_threads(1)
    trained = tokenizers.ByteLevelBPETokenizer()
    texts = [" " + sentence for sentence in SENTENCES]
    trained.train_from_iterator(texts, vocabulary, 1, show_progress=False, special_tokens=list(_SPECIAL.values()))
    backend = tokenizers.Tokenizer.from_str(trained.to_str())
    if kind in MASKED:
        backend.post_processor = tokenizers.processors.TemplateProcessing(
            "<s> $A </s>", special_tokens=[("<s>", 0), ("</s>", 2)]
        )
    tokenizer = transformers.PreTrainedTokenizerFast(tokenizer_object=backend, **_SPECIAL)
    ids = {"bos_token_id": 0, "pad_token_id": 1, "eos_token_id": 2, "initializer_range": 0.02 if steps else 0.1}
    config = transformers.AutoConfig.for_model(kind, vocab_size=len(tokenizer), **ids, **_CONFIGS[kind], **settings)
    model = (transformers.AutoModelForMaskedLM if kind in MASKED else transformers.AutoModelForCausalLM).from_config(
        config
    )
    optimiser = torch.optim.Adam(model.parameters(), 3e-3)
    for _ in range(steps):
        orders = (torch.randperm(len(texts)).tolist() for _ in range(4))
        rows = [tokenizer("".join(texts[at] for at in order))["input_ids"] for order in orders]
        tokens = torch.tensor(
            [[0, *row[shift : shift + 50]] for row, shift in zip(rows, torch.randint(15, (4,)), strict=True)]
        )
        model(tokens, labels=tokens).loss.backward()
        optimiser.step()
        optimiser.zero_grad()
    model.save_pretrained(folder)
    tokenizer.save_pretrained(folder)
    return model.eval(), tokenizer
