"""How each folded word is written: in what case, and with which of the letters that folding merges."""

import json
from collections.abc import Iterator, Mapping
from itertools import chain

from ocrdex.text.languages import Language

Forms = Mapping[str, float]  # written forms, with weights
Spellings = Mapping[str, Forms]


class PackedSpellings(Spellings):
    """Each word's forms as one JSON string, which loads at once and gives the garbage collector nothing to walk."""

    def __init__(self, packed: Mapping[str, str]) -> None:
        self._packed = packed

    def __getitem__(self, word: str) -> Forms:
        return dict(json.loads(self._packed[word]))

    def __contains__(self, word: object) -> bool:
        return word in self._packed

    def __iter__(self) -> Iterator[str]:
        return iter(self._packed)

    def __len__(self) -> int:
        return len(self._packed)


def more_spellings(known: Spellings, counts: Mapping[str, int], weight: float, language: Language) -> dict[str, Forms]:
    """All the forms of those words to which `counts` add some. A word that is only ever written folded stays out."""
    merged: dict[str, Forms] = {}
    folds = dict(zip(counts, map(language.fold, counts), strict=True))
    changed = sorted(form for form, word in folds.items() if form != word)
    for form in chain(
        changed, (form for form, word in folds.items() if form == word and (word in merged or word in known))
    ):
        forms = merged.get(folds[form]) or known.get(folds[form], {})
        merged[folds[form]] = {**forms, form: forms.get(form, 0.0) + weight * counts[form]}
    return merged
