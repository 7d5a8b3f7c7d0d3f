"""Writes folded words in place of a span of source text, in its case and layout and the language's spelling."""

from collections.abc import Sequence

import regex
from rapidfuzz.distance import Levenshtein

from ocrdex.correction.lexicon.spellings import Forms, Spellings
from ocrdex.text.languages import Language
from ocrdex.text.tokens import LINE_BREAK_HYPHEN

_USUAL = 0.1  # of the commonest spelling's weight; a rarer one is itself likely to be a slip
# Shares of a word's occurrences. A misread first letter's case is weak evidence, and needs the word's habit behind it.
_OFTEN_CAPITAL, _ALWAYS_CAPITAL = 0.3, 0.9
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
    breaks, letters = {}, source
    if not source.isalnum():
        letters, position = "", 0
        for match in (_BREAK_OR_HYPHEN if keep_hyphens else _LINE_BREAK).finditer(source):
            letters += source[position : match.start()]
            breaks[len(letters)], position = match[0], match.end()
        letters += source[position:]
    target = " ".join(words)
    if letters.isascii() and len(words) == 1 and not breaks and target.isascii():
        return _in_case(target, letters, letters[0].lower() == target[0], spellings.get(target, {}), opens_sentence)

    folds = [language.fold(letter) for letter in letters]
    owners = [index for index, fold in enumerate(folds) for _ in fold] + [len(letters)]
    places, matched = [0] * len(target), [False] * len(target)  # of each target character in `letters`
    for block in Levenshtein.opcodes("".join(folds), target):
        for step, at in enumerate(range(block.dest_start, block.dest_end)):
            places[at] = owners[min(block.src_start + step, max(block.src_end - 1, block.src_start))]
            matched[at] = block.tag == "equal"

    written, start = "", 0
    for word in words:
        end = start + len(word)
        seen = letters[places[start] : places[end - 1] + 1]
        forms = spellings.get(word, {})
        own = [letters[places[at]] if matched[at] else "" for at in range(start, end)]
        spelled = _spell(word, seen, own, forms)
        cased = _in_case(spelled, seen, matched[start], forms, opens_sentence and not start)
        written += (cased if len(cased) == len(word) else spelled) + " "
        start = end + 1
    pieces = list(written[:-1])
    for at in range(len(pieces) - 1):
        if matched[at] and matched[at + 1] and places[at] == places[at + 1] < len(letters):
            pieces[at], pieces[at + 1] = letters[places[at]], ""  # one letter that folds to two, such as ß
    for offset, text in breaks.items():
        _put_back(pieces, sum(place < offset for place in places), text)
    return "".join(pieces)


def _put_back(pieces: list[str], at: int, line_break: str) -> None:
    if at == 0 or at == len(pieces):
        pieces[-bool(at)] = pieces[-1] + line_break.lstrip("-") if at else line_break.lstrip("-") + pieces[0]
    elif " " in (pieces[at - 1], pieces[at]):
        pieces[at - (pieces[at - 1] == " ")] = line_break
    elif line_break == "-" or LINE_BREAK_HYPHEN.fullmatch(line_break):
        pieces[at - 1] += line_break
    else:
        pieces[at - 1] += "-" + (line_break if line_break[0].isspace() else line_break[1:])


def _spell(word: str, seen: str, own: Sequence[str], forms: Forms) -> str:
    """The known spelling nearest to what was seen, or else the word with the seen form of each letter that it kept."""
    weights: dict[str, float] = {}
    for form, weight in forms.items():
        if len(form.lower()) == len(word):
            weights[form.lower()] = weights.get(form.lower(), 0.0) + weight
    if not weights:
        return "".join(
            kept.lower() if len(kept.lower()) == 1 else letter for letter, kept in zip(word, own, strict=True)
        )
    usual = [form for form, weight in weights.items() if weight >= _USUAL * max(weights.values())]
    return min(usual, key=lambda form: (Levenshtein.distance(form, seen.lower()), -weights[form], form))


def _in_case(word: str, seen: str, first_is_kept: bool, forms: Forms, opens_sentence: bool) -> str:
    if first_is_kept and seen.islower():
        return word
    capitals, small = sum(map(str.isupper, seen)), sum(map(str.islower, seen))
    if capitals >= 2 and capitals > small and (len(word) > 2 or not small):
        return word.upper()
    capitalised = {form: weight for form, weight in forms.items() if form[:1].isupper() and form.lower() == word}
    share = sum(capitalised.values()) / (sum(forms.values()) or 1)
    first = next(filter(str.isalnum, seen), "")
    if first_is_kept:
        is_capital = first.isupper()
    else:
        is_capital = (
            (opens_sentence or share > _OFTEN_CAPITAL or not forms) if first.isupper() else share > _ALWAYS_CAPITAL
        )
    if not is_capital:
        return word
    usual = max(capitalised, key=lambda form: (capitalised[form], form), default="")
    return usual if usual and not usual.isupper() else word[:1].upper() + word[1:]
