"""Makes OCR-like errors in clean text by sampling a channel (Magdy's thesis, section 3.5.1).

At each character, one edit is drawn from those that the channel saw at that position in a word, with every error's
probability multiplied by k. The thesis expects k times the error rate from that. It falls short where edits overlap
or probabilities pass 1, and drifts on text with other letter frequencies, so `calibrated` makes up the difference.
"""

import unicodedata
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from rapidfuzz.distance import Levenshtein

from ocrdex.correction.alignment.characters import is_word_character
from ocrdex.correction.base.arrays import Floats
from ocrdex.correction.base.kernels import kernel
from ocrdex.correction.channel.noisy_channel import Channel
from ocrdex.correction.channel.position import MIDDLE, POSITIONS, position
from ocrdex.text.document import Document
from ocrdex.text.errors import OcrdexError
from ocrdex.text.languages import Language
from ocrdex.text.progress import log
from ocrdex.text.seeds import seed_from
from ocrdex.text.tokens import split_words

# What a character is to the garbler. Those that the channel has edits for are numbered from _FIRST_LETTER.
_UNCLASSIFIED, _MARK, _BOUNDARY, _SPACE, _OTHER_LETTER, _FIRST_LETTER = range(6)
_POSITIONS = len(POSITIONS)
_SAMPLE_CHARACTERS = 1_000_000
_PIECE = 1000  # characters compared at a time, since edit distance is quadratic
_LARGEST_ADJUSTMENT = 4.0


class _Rules(NamedTuple):
    """The channel as arrays. A slot is a node of the trie of true segments, and a position; node 0 is insertion."""

    trie: NDArray[np.int32]  # node, letter -> node, or 0
    first_edit: NDArray[np.int32]  # slot -> where its edits start
    total: Floats  # slot -> the sum of its rates
    rate: Floats  # edit -> rate
    first_character: NDArray[np.int32]  # edit -> where its reading starts in `characters`
    characters: NDArray[np.uint32]


class Garbler:
    def __init__(self, channel: Channel, scale: float = 1.0) -> None:
        self.channel, self.scale = channel, scale
        segments = sorted({truth for truth, _ in channel.edits})
        letters = sorted(set("".join(segments)) - {" "})
        self._letters = {letter: number for number, letter in enumerate(letters, _FIRST_LETTER)}
        self._rules = _compile(channel, segments, {**self._letters, " ": _SPACE})
        self._kinds = np.zeros(0x110000, np.int32)

    @classmethod
    def calibrated(cls, channel: Channel, scale: float, texts: Iterable[str]) -> tuple["Garbler", float]:
        """A garbler that gives the start of `texts` `scale` times the channel's error rate, and the rate reached."""
        garbler, target = cls(channel, scale), scale * channel.character_error_rate
        pieces = _sample(texts)
        truths = [_comparable(piece, channel.language) for piece in pieces]
        length = sum(map(len, truths))
        if not length or not target:
            return garbler, target

        def error_rate() -> float:
            garbled = (_comparable(garbler.garble(text, str(n)), channel.language) for n, text in enumerate(pieces))
            return sum(map(Levenshtein.distance, truths, garbled)) / length

        reached = error_rate()
        for _ in range(8):
            if not reached or abs(reached / target - 1) < 0.01:
                break
            wanted = garbler.scale * target / reached
            garbler.scale = min(max(wanted, scale / _LARGEST_ADJUSTMENT), scale * _LARGEST_ADJUSTMENT)
            reached = error_rate()
        return garbler, reached

    def garble(self, text: str, key: str = "") -> str:
        """The same text and key always give the same errors; other keys give independent ones."""
        codes = np.frombuffer(unicodedata.normalize("NFC", text).encode("utf-32-le", "surrogatepass"), np.uint32)
        kinds = self._kinds[codes]
        if not kinds.all():
            for code in np.unique(codes[kinds == _UNCLASSIFIED]).tolist():
                self._kinds[code] = self._classify(chr(code))
            kinds = self._kinds[codes]
        garbled = _garble(codes, kinds, self._rules, float(self.scale), np.uint64(seed_from(key)))
        return garbled.tobytes().decode("utf-32-le", "surrogatepass")

    def _classify(self, character: str) -> int:
        folded = self.channel.language.fold(character)
        if not folded:
            return _MARK
        if not is_word_character(character):
            return _SPACE if character == " " else _BOUNDARY
        return self._letters.get(folded, _OTHER_LETTER)


def garble_documents(documents: Iterable[Document], channel: Channel, scale: float, seed: int) -> Iterator[Document]:
    """At `scale` times the channel's character error rate. `documents` are read twice."""
    rate = channel.character_error_rate
    if not rate:
        raise OcrdexError("This model has seen no OCR errors. Train one with --pairs OCR TRUTH or --ocr INPUT.")
    garbler, reached = Garbler.calibrated(channel, scale, (document.contents for document in documents))
    log.info("The model's character error rate is %.2f%%; garbling at %.2f%%.", 100 * rate, 100 * scale * rate)
    if abs(reached - scale * rate) > 0.1 * scale * rate:
        causes = "the text is not in the model's script, or --scale is too high"
        log.warning("The rate will be about %.2f%%, not %.2f%%: %s.", 100 * reached, 100 * scale * rate, causes)
    for document in documents:
        # With the scale in the key, versions at different scales have independent errors, as fusion studies need.
        garbled = garbler.garble(document.contents, f"{seed} {float(scale)} {document.id}")
        yield Document(document.id, garbled, metadata=document.metadata)


def _comparable(text: str, language: Language) -> str:
    return " ".join(map(language.fold, split_words(text)))


def _sample(texts: Iterable[str]) -> list[str]:
    """Pieces from the start of the texts, repeated if there are too few for a steady rate."""
    pieces, size = [], 0
    for text in texts:
        part = text[: _SAMPLE_CHARACTERS - size]
        pieces += [part[start : start + _PIECE] for start in range(0, len(part), _PIECE)]
        size += len(part)
        if size >= _SAMPLE_CHARACTERS:
            break
    return pieces * min(1000, _SAMPLE_CHARACTERS // max(size, 1))


def _compile(channel: Channel, segments: list[str], letters: dict[str, int]) -> _Rules:
    prefixes = sorted({segment[:length] for segment in segments for length in range(len(segment) + 1)} | {""})
    nodes = {prefix: node for node, prefix in enumerate(prefixes)}
    trie = np.zeros((len(nodes), _FIRST_LETTER + len(letters)), np.int32)
    for prefix in prefixes[1:]:
        trie[nodes[prefix[:-1]], letters[prefix[-1]]] = nodes[prefix]
    slots = [channel.misreadings(prefix, at) for prefix in prefixes for at in POSITIONS]
    readings = [seen for slot in slots for seen, _ in slot]
    return _Rules(
        trie,
        np.cumsum([0, *map(len, slots)], dtype=np.int32),
        np.array([sum(rate for _, rate in slot) for slot in slots], np.float64),
        np.array([rate for slot in slots for _, rate in slot], np.float64),
        np.cumsum([0, *map(len, readings)], dtype=np.int32),
        np.array([ord(character) for character in "".join(readings)], np.uint32),
    )


@kernel
def _uniform(seed: np.uint64, draw: int) -> float:
    """SplitMix64, so that a seed means the same under every NumPy."""
    z = seed + np.uint64(draw + 1) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float((z ^ (z >> np.uint64(31))) >> np.uint64(11)) / 2.0**53


@kernel
def _garble(
    codes: NDArray[np.uint32], kinds: NDArray[np.int32], rules: _Rules, scale: float, seed: np.uint64
) -> NDArray[np.uint32]:
    trie, first_edit, total, rate, first_character, characters = rules
    sites = np.append(np.flatnonzero(kinds != _MARK), len(codes))  # a vowel point goes with its letter
    count = len(sites) - 1
    kind = np.append(kinds[sites[:-1]], _BOUNDARY)  # kind[-1] is then the boundary before the text too
    out = np.empty(len(codes) + 7 * (count + 1), np.uint32)  # a site takes at most two edits of three characters
    out[: sites[0]] = codes[: sites[0]]
    size = sites[0]
    slots, chosen = np.empty(3, np.int64), np.empty(2, np.int64)
    i = 0
    while i <= count:
        in_word, after_word = kind[i] >= _OTHER_LETTER, kind[i - 1] >= _OTHER_LETTER
        consumed = 0
        for step in range(2):  # an insertion before this character, then an edit that starts at it
            choices = 0
            if step == 0 and (in_word or after_word):
                slots[0], choices = position(not after_word, not in_word), 1
            elif step == 1 and in_word:
                node = trie[0, kind[i]]
                while node and choices < 3:
                    following = kind[i + choices + 1]
                    slots[choices] = node * _POSITIONS + position(not after_word, following < _OTHER_LETTER)
                    node, choices = trie[node, following], choices + 1
            elif step == 1 and kind[i] == _SPACE and after_word and kind[i + 1] >= _OTHER_LETTER and trie[0, _SPACE]:
                slots[0], choices = trie[0, _SPACE] * _POSITIONS + MIDDLE, 1
            error = 0.0
            for choice in range(choices):
                error += total[slots[choice]]
            chosen[step] = -1
            draw = _uniform(seed, 2 * i + step)
            if draw < scale * error:
                left = draw / min(1.0, scale * error) * error
                for choice in range(choices):
                    for edit in range(first_edit[slots[choice]], first_edit[slots[choice] + 1]):
                        if left >= 0:
                            chosen[step], consumed = edit, step * (choice + 1)
                            left -= rate[edit]
        for made in chosen:
            if made >= 0:
                for at in range(first_character[made], first_character[made + 1]):
                    out[size], size = characters[at], size + 1
        if not consumed and i < count:
            for at in range(sites[i], sites[i + 1]):
                out[size], size = codes[at], size + 1
        i += max(consumed, 1)
    return out[:size]
