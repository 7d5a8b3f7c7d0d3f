import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ocrdex.indexing.analysis import Analysis
from ocrdex.indexing.terms import Memo, chunks, folded_words, parse_terms
from ocrdex.text.errors import OcrdexError
from ocrdex.text.languages import get_language

ENGLISH = get_language("en")


@pytest.mark.parametrize(
    ("kind", "terms"),
    [
        ("word", "wings up"),
        ("stem", "wing up"),
        ("3gram", "win ing ngs up"),
        ("4gram-edges", "_win wing ings ngs_ _up_"),
        ("5gram-across", "_wing wings ings_ ngs_u gs_up s_up_"),
    ],
)
def test_worked_examples(kind, terms):
    assert parse_terms(kind)[0].of_words(["wings", "up"], ENGLISH) == terms.split()


def test_terms_are_written_as_they_are_read():
    assert (
        Analysis.choose("en", "expand", " Stems, 4-grams:0.30 ,ocr-3gram-edges").terms
        == "stem,4gram:0.3,ocr-3gram-edges"
    )


def test_without_repair_the_ocr_kinds_join_the_others():
    assert Analysis.choose("en", "none", "stem,4gram:0.1,ocr-4gram:0.2").terms == "stem,4gram:0.3"


@pytest.mark.parametrize("terms", ["", "lemma", "0gram", "stem,stem", "stem:0", "stem:nan", "stem:x", "stem,"])
def test_bad_terms_are_refused(terms):
    with pytest.raises(OcrdexError):
        parse_terms(terms)


@settings(max_examples=500, deadline=None, derandomize=True)
@given(st.text("aB1É_. -\n\r¬⸗\xad\u200f\u0301|;½ﷺ⑴ﬁـ\x1c"))
def test_cached_chunks_give_the_words_of_the_whole_text(text):
    words = folded_words(text, ENGLISH)
    assert [word for chunk in chunks(text) for word in folded_words(chunk, ENGLISH)] == words
    assert all(word.isalnum() for word in words)


def test_a_memo_stays_within_its_limit():
    memo = Memo(str.upper, limit=3)
    assert [memo[letter] for letter in "abcdefg"] == list("ABCDEFG")
    assert len(memo) <= 3
