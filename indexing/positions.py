"""Other readings at the positions of the best one, so that a phrase can take any path through them.

Lucene keeps a term's position but not its length. So the term says how many positions it moves on, where that is not
one: a reading that joins two tokens moves on by two, and the first half of a token that is split by none.
"""

from collections.abc import Callable, Iterable

from ocrdex.text.edits import Reading

SAME_PLACE = "/"  # joins terms that share a position
DOUBTFUL = "?"  # before a term that the best text lacks there, which also hides it from Anserini's searcher
LENGTHS = (1, 2, 0, 3, 4)  # the commonest first
LEAST_FOR_PHRASES = 0.05  # a position has no weight, so an unlikely reading gets none
_LONGEST_TOKEN = 255  # UTF-16 units; Lucene's tokenizer cuts a longer one

Terms = Callable[[str], list[str]]


def marked(term: str, length: int, is_sure: bool, is_inner: bool = False) -> str:
    """An inner term follows another of its reading at the same position."""
    start = ("" if is_sure else DOUBTFUL) + "~" * is_inner
    return start + term if length == 1 else f"{start}{term}~{length}"


def is_marked(term: str) -> bool:
    return term.startswith(DOUBTFUL) or "~" in term


def with_readings(text: str, sure: Iterable[Reading], doubtful: Iterable[Reading], terms_of: Terms) -> list[str]:
    """The terms of `text` in order, each joined to those of the readings, whose offsets are in that text."""
    spans = [(reading, True) for reading in sure]
    spans += [(reading, False) for reading in sorted(doubtful, key=lambda reading: -reading.probability)]
    places: list[str] = []
    place_at, done = {}, 0
    for offset in sorted({offset for reading, _ in spans for offset in reading[:2]}):
        if not (0 < offset < len(text) and text[offset - 1 : offset + 1].isalnum()):  # a cut there would split a word
            places += terms_of(text[done:offset])
            place_at[offset], done = len(places), offset
    places += terms_of(text[done:])
    for reading, is_sure in spans:
        if reading.start in place_at and reading.end in place_at:
            _stack(places, place_at[reading.start], place_at[reading.end], terms_of(reading.text), is_sure)
    return places


def _stack(places: list[str], first: int, end: int, words: list[str], is_sure: bool) -> None:
    """Word on word. The last position takes any words that are left, or the last word any positions."""
    if end - first == 1 == len(words) and words[0] == places[first]:
        return
    for number, word in enumerate(words if first < end else ()):
        place = min(first + number, end - 1)
        length = (end if number == len(words) - 1 else min(place + 1, end - 1)) - place
        there = places[place].split(SAME_PLACE)
        for term in word.split(SAME_PLACE):
            if length in LENGTHS and marked(term, length, True, first + number >= end) not in there:
                there.append(marked(term, length, is_sure, first + number >= end))
            if is_sure:
                there.append(term)  # it counts as a word of the text
        if fits_a_token(joined := SAME_PLACE.join(dict.fromkeys(there))):
            places[place] = joined


def fits_a_token(terms: str) -> bool:
    return len(terms.encode("utf-16-le", "surrogatepass")) < 2 * _LONGEST_TOKEN
