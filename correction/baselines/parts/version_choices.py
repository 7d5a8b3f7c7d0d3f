"""The options of the thesis's fusion (section 3.2): what each version read, all equally likely before the context."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from ocrdex.correction.alignment.versions import align_versions, align_words
from ocrdex.correction.baselines.choices import Choice, Option
from ocrdex.text.document import Document
from ocrdex.text.languages import Language
from ocrdex.text.tokens import split_words, tokenize

# Any language model prefers saying nothing, so only a few words in a row may be taken for specks.
_LONGEST_SPECK = 2


def version_choices(versions: Sequence[Document], language: Language, truth: str | None = None) -> Iterator[Choice]:
    """Spans of the first version. With `truth`, only the option with most right words is left: the best possible."""
    tokens = [list(tokenize(version.contents)) for version in versions]
    folded = [[language.fold(token.text) for token in version] for version in tokens]
    is_right = None if truth is None else [_right_words(words, truth, language) for words in folded]
    first, text = tokens[0], versions[0].contents

    def source(number: int, span: range) -> str:
        return versions[number].contents[tokens[number][span[0]].start : tokens[number][span[-1]].end] if span else ""

    for _, group in groupby(align_versions(folded), key=all):
        slots = list(group)
        for slot in slots:
            numbers = [n for n, span in enumerate(slot) if span or len(slots) <= _LONGEST_SPECK]
            if is_right is not None:
                right = [sum(is_right[n][span.start : span.stop]) for n, span in enumerate(slot)]
                numbers = [max(numbers, key=lambda n: (right[n], -len(slot[n])))]
            own, padding = slot[0], "{}"
            if own:
                start, end = first[own[0]].start, first[own[-1]].end
            elif own.start:
                start = end = first[own.start - 1].end
                padding = " {}"
            else:
                start = end = first[0].start if first else len(text)
                padding = "{} " if first or slot != slots[-1] else "{}"
            options: dict[tuple[str, ...], Option] = {}
            for number in numbers:
                words = tuple(folded[number][slot[number].start : slot[number].stop])
                replacement = padding.format(source(number, slot[number])) if words else ""
                options.setdefault(words, Option(words, 0.0, replacement if number else None))
            yield Choice(start, end, list(options.values()))


def _right_words(words: list[str], truth: str, language: Language) -> list[bool]:
    true_words = [language.fold(word) for word in split_words(truth)]
    return [
        words[index] in true_words[theirs.start : theirs.stop]
        for mine, theirs in align_words(words, true_words)
        for index in mine
    ]
