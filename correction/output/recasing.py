"""Writes folded words in place of a span of source text. Each letter that does not change stays as it stood."""

from collections import Counter
from collections.abc import Sequence

import regex
from rapidfuzz.distance import Levenshtein

from ocrdex.correction.lexicon.spellings import Forms, Spellings
from ocrdex.correction.output.capitals import capitals_of, in_case
from ocrdex.correction.output.unfolding import Origin, unfolded
from ocrdex.text.elisions import with_apostrophes
from ocrdex.text.languages import Language
from ocrdex.text.letters import letters_of, look_up_form
from ocrdex.text.tokens import LINE_BREAK_HYPHEN

_LINE_BREAK = regex.compile(rf"(?<=\S)(?:{LINE_BREAK_HYPHEN.pattern})(?=\S)|[^\w\s]?[ \t]*[\r\n]\s*")
_BREAK_OR_HYPHEN = regex.compile(rf"{_LINE_BREAK.pattern}|(?<=\w)-(?=\w\w)")


def render(
    source: str,
    words: Sequence[str],
    language: Language,
    spellings: Spellings,
    opens_sentence: bool = False,
    keep_hyphens: bool = False,
) -> str:
    """Line breaks stay where they are, with a hyphen if inside a word. So do other hyphens with `keep_hyphens`."""
    if len(words) == 1 and (plain := _plain_word(source, words[0], spellings.get(words[0], {}))):
        return plain
    letters, breaks = _without_breaks(source, keep_hyphens)
    target = " ".join(words)
    origins = _origins(letters, target, language)
    if "ß" in letters:
        origins = _with_eszett_kept(origins, target)
    pieces: list[str] = []  # one for each character of `target`
    for word in words:
        own, forms = origins[len(pieces) : len(pieces) + len(word)], spellings.get(word, {})
        seen = "".join(letters[own[0].place : own[-1].place + 1])
        capitals = capitals_of(word, seen, own, forms, opens_sentence and not pieces)
        pieces += [*in_case(unfolded(word, seen, own, forms, language), capitals, language), " "]
    pieces.pop()
    for offset, text in breaks.items():
        at = sum(origin.place < offset for origin in origins)
        if text == "-" and at < len(pieces) and origins[at].is_kept:  # as the D of Saint-Denis
            pieces[at] = origins[at].letter
        _put_back(pieces, at, text)
    for at, character in enumerate(with_apostrophes(target, language)):
        if character == "'" and pieces[at] == " " and origins[at].letter != " ":
            pieces[at] = "’" if "’" in source else character
    return "".join(pieces)


def _plain_word(source: str, word: str, forms: Forms) -> str | None:
    """The short way for the commonest edit: no capital, mark or break, and nothing that folding hides."""
    is_plain = source.isascii() and source.isalnum() and source.islower() and word.isascii() and source[0] == word[0]
    return word if is_plain and "ss" not in word and all(map(str.isascii, forms)) else None


def _with_eszett_kept(origins: Sequence[Origin], target: str) -> list[Origin]:
    """An ß where today's word has one s is old spelling, as in `dießmal`, and next to never a misreading."""
    uses = Counter(origin.place for origin in origins if origin.letter == "ß")
    return [
        origin._replace(is_kept=True) if origin.letter == "ß" and letter == "s" and uses[origin.place] == 1 else origin
        for origin, letter in zip(origins, target, strict=True)
    ]


def _without_breaks(source: str, keep_hyphens: bool) -> tuple[list[str], dict[int, str]]:
    """The source's letters, and each break by the number of letters before it."""
    letters, breaks, position = list[str](), {}, 0
    for match in () if source.isalnum() else (_BREAK_OR_HYPHEN if keep_hyphens else _LINE_BREAK).finditer(source):
        letters += letters_of(source[position : match.start()])
        breaks[len(letters)], position = match[0], match.end()
    return letters + letters_of(source[position:]), breaks


def _origins(letters: Sequence[str], target: str, language: Language) -> list[Origin]:
    """For each character of `target`, by a cheapest alignment with the folded letters."""
    folds = [look_up_form(letter, language) for letter in letters]
    owners = [place for place, fold in enumerate(folds) for _ in fold] + [len(letters)]
    folded, origins = "".join(folds), list[Origin]()
    for tag, start, end, target_start, target_end in Levenshtein.opcodes(folded, target).as_list():
        for at in range(start, start + target_end - target_start):
            if tag == "insert":
                origins.append(Origin(owners[start], "", False, False))
                continue
            place = owners[at]
            # A letter that folds to several, such as ß or ﬁ, can stay only as a whole.
            is_whole = start <= owners.index(place) <= end - len(folds[place]) if len(folds[place]) > 1 else True
            is_last = not folded[at + 1 : at + 2].isalpha()
            origins.append(Origin(place, letters[place], tag == "equal" and is_whole, is_last))
    return origins


def _put_back(pieces: list[str], at: int, line_break: str) -> None:
    if at == 0 or at == len(pieces):
        pieces[-bool(at)] = pieces[-1] + line_break.lstrip("-") if at else line_break.lstrip("-") + pieces[0]
    elif " " in (pieces[at - 1], pieces[at]):
        pieces[at - (pieces[at - 1] == " ")] = line_break
    elif line_break == "-" or LINE_BREAK_HYPHEN.fullmatch(line_break):
        pieces[at - 1] += line_break
    else:
        pieces[at - 1] += "-" + (line_break if line_break[0].isspace() else line_break[1:])
