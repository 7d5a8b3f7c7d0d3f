"""The parts of --reread that need no Tesseract."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ocrdex.correction.rereading.hints import with_pooled_hints
from ocrdex.correction.rereading.stacking import stacked
from ocrdex.text.document import Alternative, Document, Word
from ocrdex.text.edits import Correction, Edit, Flag, Reading
from ocrdex.text.languages import get_language

ENGLISH = get_language("en")


def some_correction(data, text):
    cuts = sorted(data.draw(st.lists(st.integers(0, len(text)), max_size=8)))
    spans = dict(zip(cuts[::2], cuts[1::2], strict=False)).items()
    edits = (Edit(start, end, text[start:end], data.draw(st.text("xy ", max_size=4)), 0.9) for start, end in spans)
    return Correction(Document("1", text), tuple(edit for edit in edits if edit.before != edit.after))


@given(st.text("ab ", max_size=12), st.data())
def test_two_corrections_stacked_give_the_text_of_one_after_the_other(text, data):
    first = some_correction(data, text)
    second = some_correction(data, first.text)
    both = stacked(first, second, ENGLISH, readings=True, flags=True)
    assert both.text == second.text
    assert all(text[edit.start : edit.end] == edit.before for edit in both.edits)


def test_the_second_correction_takes_its_share_from_the_first():
    readings = Reading(2, 6, "boot", 0.5), Reading(2, 6, "hoot", 0.5)
    first = Correction(Document("1", "a hoot"), (Edit(2, 6, "hoot", "boot", 0.5),), readings, (Flag(2, 6, 0.5),))
    second = Correction(Document("1", "a boot"), (Edit(2, 6, "boot", "boat", 0.8),))
    both = stacked(first, second, ENGLISH, readings=True, flags=True)
    assert {reading[2]: reading.probability for reading in both.readings} == {"boat": 0.8, "boot": 0.1, "hoot": 0.1}
    assert both.flags == (Flag(2, 6, 0.9),)


def test_a_fused_word_gets_the_hints_of_the_readings_that_look_like_it():
    versions = [
        Document("1", "old boot", (Word(0, 3, confidence=0.9), Word(4, 8, confidence=0.4))),
        Document("1", "old boat", (Word(0, 3, confidence=0.7), Word(4, 8, 0, None, 0.6, (Alternative("coat", 0.2),)))),
        Document("1", "old ship", (Word(0, 3, confidence=0.5), Word(4, 8, confidence=0.9))),
    ]
    old, boat = with_pooled_hints(Document("1", "Old boat."), versions, ENGLISH).words
    assert (old.confidence, boat.confidence) == pytest.approx((0.7, 0.3))
    assert (old.alternatives, dict(boat.alternatives)) == ((), {"boot": 0.4, "coat": 0.2})
