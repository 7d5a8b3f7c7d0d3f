"""The words of an index that a pattern with * and ? stands for."""

import re

from ocrdex.indexing.folding import letters_behind, loose
from ocrdex.indexing.jvm import lucene
from ocrdex.indexing.positions import is_marked
from ocrdex.indexing.queries import is_plain_term
from ocrdex.indexing.reader import Reader
from ocrdex.indexing.views import View
from ocrdex.text.errors import OcrdexError

MOST_WORDS = 2000  # for all the wildcards of one query
_LEAST_LETTERS, _MOST_MARKS, _LONGEST, _MOST_PATTERNS = 2, 6, 60, 20


class Wildcards:
    """Those of one query. Use it inside `jvm.calling`."""

    def __init__(self, reader: Reader, view: View) -> None:
        self._reader, self._view = reader, view
        self._found: dict[tuple[str, str, str], list[str]] = {}

    def words(self, pattern: str, field: str, prefix: str = "") -> list[str]:
        """The field's terms that fit, less the `prefix` that they must have."""
        if (key := (pattern, field, prefix)) not in self._found:
            if len({pattern, *(earlier for earlier, _, _ in self._found)}) > _MOST_PATTERNS:
                raise OcrdexError(f"The query has more than {_MOST_PATTERNS} words with wildcards. Use fewer.")
            room = MOST_WORDS - sum(len(terms) for (_, own, _), terms in self._found.items() if own == field)
            query = lucene("search.RegexpQuery")(self._reader.term(field, prefix + self._expression(pattern)))
            terms = self._reader.terms_matching(query, field, room + 1)
            if len(terms) > room:
                raise OcrdexError(
                    f"With {pattern}, the query's wildcards stand for more than {MOST_WORDS:,} words. "
                    "Give more of the word's letters."
                )
            self._found[key] = [t.removeprefix(prefix) for t in terms if is_plain_term(t) and not is_marked(t)]
        return self._found[key]

    def _expression(self, pattern: str) -> str:
        parts = re.split(r"(\*+|\?)", pattern)
        if len("".join(parts[::2])) < _LEAST_LETTERS:
            raise OcrdexError(f"{pattern} stands for too many words. Give at least {_LEAST_LETTERS} of the letters.")
        if len(parts) // 2 > _MOST_MARKS or len(pattern) > _LONGEST:
            raise OcrdexError(f"{pattern[:_LONGEST]} is too intricate. A word takes up to {_MOST_MARKS} wildcards.")
        parts[1::2] = ["." if mark == "?" else ".*" for mark in parts[1::2]]
        folded = ["".join(self._view.words(letters)) for letters in parts[::2]]
        parts[::2] = map(_with_any_accents, folded) if self._view.is_folded else folded
        return "".join(parts)


def _with_any_accents(letters: str) -> str:
    def either(plain: re.Match[str]) -> str:
        each = "".join(f"[{letter}{letters_behind().get(letter, '')}]" for letter in plain[0])
        return f"({each}|[{letters_behind()[plain[0]]}])" if plain[0][1:] else each

    ligatures = [plain for plain in letters_behind() if plain[1:]]
    return re.sub("|".join([*ligatures, "."]), either, loose(letters))
