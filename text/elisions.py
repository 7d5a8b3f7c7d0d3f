"""Words that an apostrophe joins. Word lists and the lattice hold them as two, with a space between."""

import re

from ocrdex.text.languages import Language

_VOWEL = "(?=[aeiouhyàâèéêìíîòóôùúûœ])"
# Each matches the two words' joint, and ends in its space.
_JOINTS = {
    "ca": re.compile(rf"\b[dlmnst] {_VOWEL}"),
    "en": re.compile(r"\b(?:ca|(?:ai|are|could|did|do|does|had|has|have|is|should|was|were|wo|would))n (?=t\b)"),
    "fr": re.compile(rf"\b(?:[cdjlmnst]|(?:jus|lors|puis|quoi)?qu) {_VOWEL}"),
    "it": re.compile(rf"\b(?:[cdl]|un|(?:a|da|de|ne|que|su)ll|quest) {_VOWEL}"),
}


def with_apostrophes(words: str, language: Language) -> str:
    """Folded words, with an apostrophe in place of each space that stands for one."""
    joint = _JOINTS.get(language.code)
    return joint.sub(lambda match: f"{match[0][:-1]}'", words) if joint and " " in words else words
