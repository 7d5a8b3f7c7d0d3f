"""Mends a word whose only fault is a capital inside it, such as `daS`. To the lattice, which is folded, it is right."""

import re
from collections.abc import Iterator

from ocrdex.correction.lexicon.frequencies import frequencies
from ocrdex.correction.lexicon.lexicon import Lexicon
from ocrdex.correction.output.capitals import VOUCHED
from ocrdex.text.edits import Edit
from ocrdex.text.letters import look_up_form

# A capital that differs from its small letter only in size. One that begins a syllable may be meant, as in NatWest.
_STRAY = re.compile(r"[COSUVWXZ](?<=[a-zß-ž]{2}.)(?=[a-z]?[,.;:!?)\"”»]*+(?!\S))[a-z]?")
_WORD_SO_FAR = re.compile(r"(?<![^\s(\"“„«])[^\W\d_]++\Z")
_LONGEST_WORD = 30
_LONG, _COMMON = 6, 1e-5  # a shorter word must be common, or it may be an abbreviation such as SaaS
_PROBABILITY = 0.9


def stray_capitals(text: str, lexicon: Lexicon) -> Iterator[Edit]:
    for stray in _STRAY.finditer(text):
        head = _WORD_SO_FAR.search(text, max(0, stray.start() - _LONGEST_WORD), stray.start())
        if not head or not head[0][1:].islower():
            continue
        before = head[0] + stray[0]
        word = look_up_form(before, lexicon.language)
        is_word = frequencies([word], lexicon)[0] > _COMMON * (len(word) < _LONG)
        if is_word and lexicon.spellings(word).get(before, 0.0) < VOUCHED:
            yield Edit(head.start(), stray.end(), before, head[0] + stray[0].lower(), _PROBABILITY)
