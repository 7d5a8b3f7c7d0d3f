"""Puts the versions of a document into one reading order, and cuts long ones into passages at matching places."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from rapidfuzz.distance import Indel

from ocrdex.correction.alignment.versions import align_versions, longest_chain
from ocrdex.text.document import Document, Word
from ocrdex.text.languages import Language
from ocrdex.text.passages import LONGEST_PASSAGE, words_within
from ocrdex.text.tokens import tokenize

_ANCHOR = 10  # letters that occur once in each version
_AGREEMENT = 60  # letters by which the anchors of one line may differ about its place
_FEWEST_ANCHORS = 4
_COMPARED = 2000  # letters
_SHORTEST_COMPARED = 150
_LEAST_LIKENESS = 0.065  # beyond that of the same letters backwards
_LEAST_SHARED = 0.08  # of their anchors
_ANCHORED = 200_000  # letters; a longer text keeps only some of its anchors


class Passage(NamedTuple):
    offset: int  # in the base version
    versions: tuple[Document, ...]


def is_another_text(base: Document, other: Document, language: Language) -> bool:
    """Whether two documents under one id are no more alike than any two texts. Short ones cannot be told apart."""
    ours, theirs = (_letters(document.contents, language) for document in (base, other))
    if min(len(ours), len(theirs)) < _SHORTEST_COMPARED:
        return False
    opening = theirs[:_COMPARED]
    likeness, chance = (Indel.normalized_similarity(ours[:_COMPARED], text) for text in (opening, opening[::-1]))
    if likeness - chance > _LEAST_LIKENESS:
        return False
    # One may be a part of the other, or in another order.
    stride = 1 + max(len(ours), len(theirs)) // _ANCHORED
    ours_runs, their_runs = _anchors(ours, stride), _anchors(theirs, stride)
    return len(ours_runs.keys() & their_runs.keys()) < _LEAST_SHARED * min(len(ours_runs), len(their_runs))


def in_order_of(base: Document, other: Document, language: Language) -> Document | None:
    """`other` with its lines where `base` has them, since engines disagree about columns and notes.

    None if it is some other text.
    """
    if is_another_text(base, other, language):
        return None
    lines = other.contents.splitlines(keepends=True)
    wanted, letters = _letters(base.contents, language), [_letters(line, language) for line in lines]
    joined, places = "".join(letters), _line_places(wanted, letters)
    placed = [place for place in places if place is not None]
    if all(first <= second for first, second in pairwise(placed)):
        return other
    keys, place = [], placed[0]
    for found in places:  # a line with no anchors follows the one before it
        place = place if found is None else found
        keys.append(place)
    order = sorted(range(len(lines)), key=keys.__getitem__)
    # A repeated formula that both versions misread once makes false anchors, so the new order must prove itself.
    if _order_score(wanted, "".join(letters[line] for line in order)) <= _order_score(wanted, joined):
        return other
    starts = [0]
    for line in lines:
        starts.append(starts[-1] + len(line))
    texts, words, size = [], list[Word](), 0
    for number in order:
        words += words_within(other, starts[number], starts[number + 1], size)
        texts.append(lines[number] if lines[number][-1].isspace() else lines[number] + "\n")
        size += len(texts[-1])
    return Document(other.id, "".join(texts), tuple(words))


def _letters(text: str, language: Language) -> str:
    return "".join(filter(str.isalnum, language.fold(text)))


def _anchors(letters: str, stride: int) -> dict[str, int]:
    """Where each run of letters that occurs once starts. One in `stride` is kept, chosen by its own letters."""
    found: dict[str, int] = {}
    for at in range(len(letters) - _ANCHOR + 1):
        run = letters[at : at + _ANCHOR]
        if stride == 1 or sum(map(ord, run)) % stride == 0:
            found[run] = -1 if run in found else at
    return found


def _line_places(wanted: str, lines: Sequence[str]) -> list[int | None]:
    """Where in `wanted` each line starts, if enough of its anchors agree."""
    stride = 1 + len(wanted) // _ANCHORED
    theirs, ours = _anchors(wanted, stride), _anchors("".join(lines), stride)
    places: list[int | None] = []
    for line in lines:
        runs = (line[at : at + _ANCHOR] for at in range(len(line) - _ANCHOR + 1))
        votes = sorted(
            theirs[run] - at for at, run in enumerate(runs) if min(theirs.get(run, -1), ours.get(run, -1)) >= 0
        )
        middle = votes[len(votes) // 2] if votes else 0
        places.append(
            middle if sum(abs(vote - middle) < _AGREEMENT for vote in votes) * stride >= _FEWEST_ANCHORS else None
        )
    return places


def _order_score(wanted: str, letters: str) -> float:
    """How much of the two texts an alignment can match. Long ones are compared by the anchors that keep their order."""
    if len(wanted) * len(letters) <= 10**9:
        return Indel.similarity(wanted, letters)
    stride = 1 + len(wanted) // _ANCHORED
    theirs, ours = _anchors(wanted, stride), _anchors(letters, stride)
    return len(longest_chain([(at, theirs[run]) for run, at in ours.items() if min(at, theirs.get(run, -1)) >= 0]))


def passages(versions: Sequence[Document], base: int, language: Language) -> Iterator[Passage]:
    """Passages of bounded length. Cuts fall where all versions read the same word, if they ever do."""
    if max(len(version.contents) for version in versions) <= LONGEST_PASSAGE:
        yield Passage(0, tuple(versions))
        return
    starts, words = zip(*(_starts_and_words(version.contents, language) for version in versions), strict=True)
    done = [0] * len(versions)
    for slot in align_versions(words):
        here = [own[part.start] for own, part in zip(starts, slot, strict=True)]
        longest = max(end - start for start, end in zip(done, here, strict=True))
        if longest > LONGEST_PASSAGE // 2:
            read = Counter(tuple(own[part.start : part.stop]) for own, part in zip(words, slot, strict=True) if own)
            if longest > LONGEST_PASSAGE or (
                len(read) == 1 and versions[base].contents[here[base] - 1 : here[base]].isspace()
            ):
                yield _passage(versions, base, done, here)
                done = here
    yield _passage(versions, base, done, [len(version.contents) for version in versions])


def _starts_and_words(text: str, language: Language) -> tuple[list[int], list[str]]:
    folded: dict[str, str] = {}  # a book repeats its words, so they share one string
    starts, words = [], []
    for token in tokenize(text):
        starts.append(token.start)
        words.append(folded.get(token.text) or folded.setdefault(token.text, language.fold(token.text)))
    return [*starts, len(text)], words


def _passage(versions: Sequence[Document], base: int, starts: Sequence[int], ends: Sequence[int]) -> Passage:
    parts = (
        Document(version.id, version.contents[start:end], words_within(version, start, end))
        for version, start, end in zip(versions, starts, ends, strict=True)
    )
    return Passage(starts[base], tuple(parts))
