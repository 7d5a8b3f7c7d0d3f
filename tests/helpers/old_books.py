"""Pages of random words in an old spelling, with their modern text, and an engine to misread them."""

import random
import re

import wordfreq


def modern_pages(lang, pages=40, words=250, seed=0):
    rng, frequencies = random.Random(seed), wordfreq.get_frequency_dict(lang)
    letters = re.compile("[а-я]+" if lang == "ru" else "[a-zåäö]+")
    vocabulary = [word for word in wordfreq.top_n_list(lang, 6000) if letters.fullmatch(word) and len(word) > 1]
    weights = [frequencies.get(word, 1e-7) for word in vocabulary]
    return [" ".join(rng.choices(vocabulary, weights, k=words)) for _ in range(pages)]


def printed(text, *rules):
    for pattern, replacement in rules:
        text = re.sub(pattern, replacement, text)
    return text


def misread(text, confusions, rate, seed=0):
    rng = random.Random(f"{seed} {text}")
    return "".join(confusions[c] if c in confusions and rng.random() < rate else c for c in text)


def share_equal(texts, others, where=lambda word, other: True):
    """Of the words that `where` picks, for texts with the same number of words."""
    pairs = [pair for a, b in zip(texts, others, strict=True) for pair in zip(a.split(), b.split(), strict=False)]
    pairs = [pair for pair in pairs if where(*pair)]
    return sum(a == b for a, b in pairs) / len(pairs)
