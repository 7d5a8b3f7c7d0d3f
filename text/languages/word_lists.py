"""Which languages wordfreq has a list for, and their commonest words, read without its slow import."""

import gzip
from functools import cache
from importlib.util import find_spec
from itertools import chain, islice
from pathlib import Path

import msgpack

from ocrdex.text.languages import get_language
from ocrdex.text.languages.serbian import in_cyrillic

RAREST = 450  # wordfreq's unit: a word of rank n has the frequency 10 ** (-n / 100)
SMALL_LIST, LARGE_LIST = "small", "large"  # down to once in a million words, and in a hundred million


def has_word_list(code: str) -> bool:
    return _path(code).exists()


@cache
def common_words(code: str) -> dict[str, int]:
    """The commonest words with their ranks. Reading only the head of a list is ten times quicker."""
    with gzip.open(_path(code)) as file:
        lists = msgpack.Unpacker(file, read_size=1 << 14)
        lists.read_array_header()
        lists.skip()  # the format's header
        ranks = {word: rank for rank, words in enumerate(islice(lists, RAREST)) for word in words}
    return {in_cyrillic(word): rank for word, rank in ranks.items()} if code == "sr" else ranks


@cache
def listed_words(code: str, size: str) -> frozenset[str]:
    """Those of the small list where the language has no large one, and none where it has neither."""
    if not _path(code, size).exists():
        return frozenset() if size == SMALL_LIST else listed_words(code, SMALL_LIST)
    with gzip.open(_path(code, size)) as file:
        words = chain.from_iterable(msgpack.unpack(file)[1:])
        return frozenset(chain.from_iterable((word, in_cyrillic(word)) for word in words) if code == "sr" else words)


@cache
def _path(code: str, size: str = SMALL_LIST) -> Path:
    spec = find_spec("wordfreq")
    assert spec is not None and spec.origin is not None
    return Path(spec.origin).parent / "data" / f"{size}_{get_language(code).wordfreq_code}.msgpack.gz"
