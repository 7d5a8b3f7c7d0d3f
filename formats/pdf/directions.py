"""From the order in which letters lie to the order in which they are read.

This undoes Unicode's bidirectional algorithm (UAX 9), whose rule names the comments use. Several texts may look the
same; the one chosen keeps a Latin phrase together with the numbers after it.
"""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache

import regex

from ocrdex.formats.pdf.words import Word

_Unit = tuple[str, Word | None]  # a cluster, or a space

# L, R and A are letters: from left to right, Hebrew and Arabic. e and a are European and Arabic digits.
_CLASSES = {"L": "L", "R": "R", "AL": "A", "EN": "e", "AN": "a", "CS": ",", "ES": "+", "ET": "%", "NSM": "m"}
_OPENERS, _CLOSERS = "([{«‹", ")]}»›"
_MIRRORED = str.maketrans(_OPENERS + _CLOSERS + "<>≤≥", _CLOSERS + _OPENERS + "><≥≤")
_LATIN_OR_DIGIT = re.compile("[Lea]")
_LATIN_RUN = re.compile(r"(?:e[e,+%]*)?L(?:[^RAa]*(?:L|e%*))?m*")  # N1, W7
_ARABIC_NUMBER = re.compile(r"[ea]+(?:,[ea]+)*")  # W2: after Arabic letters, signs are no part of a number
_NUMBER = re.compile(r"(?:%*e+(?:[,+]e+)*%*|a+(?:,a+)*)+")  # W4, W5
_STRONG = re.compile("[LRA]")
_RIGHT_TO_LEFT_RUN = re.compile(r"(?:a[^LRA]*)?[RA](?:[^L]*[RA])?")
# Letters that only end a word, and the article, which only starts one.
_RIGHT_WAY = regex.compile(r"\w[ةىךםןףץ]\b|\bال\w\w")
_WRONG_WAY = regex.compile(r"\b[ةىךםןףץ]\w|\w\wلا\b")


@lru_cache(maxsize=4096)
def _class(cluster: str) -> str:
    classes = [_CLASSES.get(unicodedata.bidirectional(character), " ") for character in cluster]
    if found := next((kind for kind in classes if kind in "LRA"), None):
        return found
    return "(" if cluster[0] in "([{" else ")" if cluster[0] in ")]}" else classes[0]


def leaning(words: Iterable[Word]) -> int:
    """How many more words run from right to left than from left to right."""
    total = 0
    for word in words:
        kind = next((kind for kind in map(_class, word.clusters) if kind in "LRA"), None)
        total += 0 if kind is None else -1 if kind == "L" else 1
    return total


def is_drawn_as_read(words: Iterable[Word]) -> bool:
    """Some OCR layers set right-to-left words from left to right, since nobody sees them."""
    hidden = [word.text for word in words if not word.is_visible and not word.is_mirrored and not word.text.isascii()]
    text = " ".join(hidden)
    return len(_RIGHT_WAY.findall(text)) > 2 * len(_WRONG_WAY.findall(text)) + 1


def runs_backwards(line: Sequence[Word], surroundings: int) -> bool:
    """The direction of the line's paragraph. `surroundings` is the leaning of the text around it."""
    strong = [kind for word in line for kind in map(_class, word.clusters) if kind in "LRA"]
    if strong and strong[0] != "L" and strong[-1] != "L":
        return surroundings >= 0 or leaning(line) > 0
    if strong and "R" not in strong and "A" not in strong:
        # A Latin line in an Arabic paragraph shows it by a stop at its left.
        return surroundings > 0 and line[0].text[0] in ".،:!؟" and line[-1].text[-1].isalnum()
    return surroundings > 0


def logical(line: Sequence[Word], backwards: bool, is_arabic: bool) -> list[list[_Unit]]:
    """The words in reading order, each as its clusters. `is_arabic` says what script comes before the line."""
    units: list[_Unit] = []
    for word in line:
        units += [(cluster, word) for cluster in word.clusters]
        units.append((" ", None))
    kinds = "".join(_class(cluster) for cluster, _ in units[:-1])
    if backwards:
        order = _backwards(kinds, is_arabic)
    else:
        order = list(range(len(kinds)))
        for run in _RIGHT_TO_LEFT_RUN.finditer(kinds):
            start, end = _with_brackets(kinds, *run.span())
            inside = _backwards(kinds[start:end], is_arabic)
            order[start:end] = [start + place if place >= 0 else place - start for place in inside]
    words: list[list[_Unit]] = [[]]
    for place in order:
        cluster, owner = units[place if place >= 0 else ~place]
        if owner is None:
            words.append([])
        else:
            words[-1].append((_Reversed(cluster) if place < 0 else cluster, owner))
    return list(filter(None, words))


class _Reversed(str):
    """A cluster in a run from right to left, where a bracket is shown by its mirror image."""


def _backwards(kinds: str, is_arabic: bool) -> list[int]:
    """The places in reading order. Those that are read from right to left are given as their complements."""
    parts: list[Iterable[int]] = []
    place = 0
    while found := _LATIN_OR_DIGIT.search(kinds, place):
        start = found.start()
        if run := _LATIN_RUN.match(kinds, start):
            start, end = _with_brackets(kinds, *run.span(), earliest=start)
        else:
            before = _STRONG.search(kinds, start)
            if before[0] == "A" if before else is_arabic:
                run = _ARABIC_NUMBER.match(kinds, start)
            else:
                run = _NUMBER.search(kinds, max(start - 1, place))
            assert run is not None
            start, end = run.span()
        parts += [range(~(start - 1), ~place + 1), range(start, end)]
        place = end
    parts.append(range(~(len(kinds) - 1), ~place + 1))
    return [place for part in reversed(parts) for place in part]


def _with_brackets(kinds: str, start: int, end: int, earliest: int = 0) -> tuple[int, int]:
    """N0: a pair of brackets has one direction, so a run that holds one of them takes the other."""
    if (kinds.count("(", start, end) + kinds.count(")", start, end)) % 2:
        if kinds[end : end + 1] == ")" and "(" in kinds[start:end]:
            return start, end + 1
        if start > earliest and kinds[start - 1] in "()":
            return start - 1, end
    return start, end


def mend_brackets(words: Sequence[list[_Unit]]) -> None:
    """Some programs store a bracket as it is read, and others as it looks. An opening one starts a word."""
    votes = 0
    for word in words:
        letters = [place for place, (cluster, _) in enumerate(word) if cluster[0].isalnum()]
        for place, (cluster, _) in enumerate(word):
            if letters and isinstance(cluster, _Reversed) and not letters[0] < place < letters[-1]:
                side = 1 if place < letters[0] else -1
                votes += side * ((cluster[0] in _CLOSERS) - (cluster[0] in _OPENERS))
    if votes == 0:  # brackets that stand free: the first should open
        free = (cluster for word in words for cluster, _ in word if isinstance(cluster, _Reversed))
        brackets = [cluster for cluster in free if cluster in "()[]{}"]
        votes = len(brackets) > 1 and brackets[0] in _CLOSERS and brackets[-1] in _OPENERS
    if votes > 0:
        for word in words:
            word[:] = [(text.translate(_MIRRORED) if isinstance(text, _Reversed) else text, of) for text, of in word]
