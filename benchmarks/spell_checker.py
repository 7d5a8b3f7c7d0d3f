"""symspellpy as a baseline: edit distance 2, unknown words only, each distinct word looked up once."""

import sys
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import regex

from ocrdex.formats.collection import Collection
from ocrdex.text.languages import get_language
from ocrdex.text.tokens import TOKEN, join_hyphenated, split_words


def build_checker(clean: Sequence[Path], lang: str) -> Any:
    try:
        from symspellpy import SymSpell
    except ImportError:
        sys.exit("This benchmark compares with symspellpy. Run `pip install symspellpy`.")
    written = Counter(
        word for path in clean for document in Collection(path) for word in split_words(document.contents)
    )
    counts: Counter[str] = Counter()
    for word, count in written.items():
        counts[get_language(lang).fold(word)] += count
    checker = SymSpell(max_dictionary_edit_distance=2)
    for word, count in counts.items():
        checker.create_dictionary_entry(word, count)
    return checker


def run_checker(checker: Any, texts: Mapping[str, str], lang: str) -> dict[str, str]:
    from symspellpy import Verbosity

    @cache
    def corrected(token: str) -> str:
        word = get_language(lang).fold(join_hyphenated(token))
        return token if word in checker.words or word.isdigit() else nearest(word) or token

    @cache
    def nearest(word: str) -> str:
        found = checker.lookup(word, Verbosity.TOP, 2)
        return found[0].term if found else ""

    def replacement(match: regex.Match[str]) -> str:
        return corrected(match[0])

    return {doc_id: TOKEN.sub(replacement, text) for doc_id, text in texts.items()}


def spell_check(texts: Mapping[str, str], clean: Sequence[Path], lang: str) -> dict[str, str]:
    return run_checker(build_checker(clean, lang), texts, lang)
