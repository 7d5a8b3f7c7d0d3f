"""py3langid's naive Bayes model of byte n-grams (Lui and Baldwin, 2012), run over many texts at once.

py3langid unpacks its model in a second and walks a text byte by byte in Python. Here the model maps from the user's
cache, and NumPy walks all texts together. Scores are whole numbers, so a text's scores never depend on its company.
"""

import os
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ocrdex.text.cache import cache_folder
from ocrdex.text.languages.base import bare

NAT = 8  # scores count in eighths of a nat

_LAYOUT = 3  # of the cached arrays
_MOST_COST = 6  # nats; no one n-gram, which may be a misreading, counts for more against a language
_LONGEST_NGRAM, _LANE, _LANES = 6, 16, 2048  # bytes; bytes; so many lanes stay in the processor's cache
# Dialects and creoles with little training text, which win on any noisy page of the language beside them.
_LEFT_OUT = frozenset({"zxx", "pcm", "ary", "arz", "ext", "gcf", "gcr", "wuu", "yue", "uzs", "sdh", "bcl", "hbo"})
_OUR_CODES = {"no": "nb", "tl": "fil", "kik": "ki", "gug": "gn"}
_LETTERS_ONLY = bytes(byte if byte > 127 or chr(byte).isalpha() or byte == ord("'") else 32 for byte in range(256))


class Identifier(NamedTuple):
    codes: NDArray[np.str_]  # of each column; Serbian has `sr` and `sr-Latn`, and Uzbek two columns with one code
    moves: NDArray[np.uint32]  # the Aho-Corasick automaton: the next state is moves[rows[state] + byte]
    rows: NDArray[np.uint32]
    costs: NDArray[np.uint8]  # by state and column: -log P(the n-gram that ends here), less that of the best column


class Scored(NamedTuple):
    costs: NDArray[np.int32]  # by text and column; the likeliest language costs least
    sizes: NDArray[np.int32]  # bytes of letters


def language_codes() -> list[str]:
    return list(map(str, _identifier().codes))


def normalised(text: str) -> bytes:
    """Capitals, figures and ASCII punctuation say little about the language, and much about the kind of page."""
    return b" %b " % b" ".join(bare(text).lower().encode(errors="replace").translate(_LETTERS_ONLY).split())


def score(texts: Sequence[str]) -> Scored:
    """The cost of each text in each language."""
    model, encoded = _identifier(), list(map(normalised, texts))
    lanes = np.array([len(text) // _LANE + 1 for text in encoded], np.intp)
    # Each text fills whole lanes. The zeros after it are in no n-gram, so they cost nothing and reset the automaton.
    padded = [text.ljust(count * _LANE, b"\0") for text, count in zip(encoded, lanes.tolist(), strict=True)]
    stream = np.frombuffer(b"".join([bytes(_LANE), *padded]), np.uint8).reshape(-1, _LANE)
    costs = np.zeros((len(texts), model.costs.shape[1]), np.int32)
    owners = np.repeat(np.arange(len(texts)), lanes)
    for start in range(0, len(owners), _LANES):
        own = owners[start : start + _LANES]
        ends = np.flatnonzero(np.append(own[1:] != own[:-1], True))
        totals = _walk(model, stream[start : start + _LANES + 1]).astype(np.int32)
        # Summing two columns as one number halves the time, and no sum is large enough to carry.
        totals = totals.view(np.int64).cumsum(axis=0)[ends].view(np.int32)
        costs[own[0] : own[-1] + 1] += np.diff(totals, axis=0, prepend=np.int32(0))
    return Scored(costs[:, : len(model.codes)], np.array([len(text) - text.count(32) for text in encoded], np.int32))


def _walk(model: Identifier, lanes: NDArray[np.uint8]) -> NDArray[np.uint16]:
    """The costs of each lane but the first. A state depends on the last few bytes only, so lanes run side by side."""
    states = np.zeros(len(lanes) - 1, np.uint32)
    for column in lanes[:-1, 1 - _LONGEST_NGRAM :].T:
        states = model.moves.take(model.rows.take(states) + column)
    totals = np.zeros((len(states), model.costs.shape[1]), np.uint16)
    for columns in lanes[1:].T.reshape(-1, 4, len(states)):
        costs = np.zeros(totals.shape, np.uint8)  # four costs fit in a byte, and bytes add fastest
        for column in columns:
            states = model.moves.take(model.rows.take(states) + column)
            costs += model.costs.take(states, axis=0)
        totals += costs
    return totals


@cache
def _identifier() -> Identifier:
    """A fault in the cache costs only time."""
    spec = find_spec("py3langid")
    assert spec is not None and spec.origin is not None
    size = (Path(spec.origin).parent / "data" / "model.npz.xz").stat().st_size
    with suppress(OSError, RuntimeError):
        if folder := cache_folder("identifier"):
            paths = [folder / f"{name}-{_LAYOUT}-{size}.npy" for name in Identifier._fields]
            with suppress(OSError, ValueError, EOFError):
                return Identifier(*(np.asarray(np.load(path, mmap_mode="r")) for path in paths))
            model = _converted()
            with suppress(OSError):
                _store(model, paths)
            return model
    return _converted()


def _converted() -> Identifier:
    from py3langid.langid import MODEL_FILE, LanguageIdentifier

    source = LanguageIdentifier.from_model_file(MODEL_FILE)
    codes = [_OUR_CODES.get(code, code) for code in source.nb_classes]
    codes[codes.index("sr", codes.index("sr") + 1)] = "sr-Latn"
    kept = [column for column, code in enumerate(codes) if code not in _LEFT_OUT]
    # The last row is for states with no n-gram, and columns come in pairs.
    costs = np.zeros((len(source.nb_ptc) + 1, len(kept) + len(kept) % 2), np.uint8)
    for start in range(0, len(source.nb_ptc), 8192):
        logs = source.nb_ptc[start : start + 8192, kept].astype(np.float32)
        nats = np.minimum(logs.max(axis=1)[:, None] - logs, _MOST_COST)
        costs[start : start + len(logs), : len(kept)] = np.rint(NAT * nats)
    rows = np.left_shift(np.array(source.tk_row, np.uint32), 8, dtype=np.uint32)
    return Identifier(np.array(codes)[kept], np.asarray(source.tk_nextmove, np.uint32), rows, costs[source.tk_output])


def _store(model: Identifier, paths: Sequence[Path]) -> None:
    paths[0].parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=paths[0].parent) as partial:
        for array, path in zip(model, paths, strict=True):
            with Path(partial, path.name).open("wb") as file:
                np.save(file, np.asarray(array), allow_pickle=False)
                file.flush()
                os.fsync(file.fileno())
            os.replace(file.name, path)
