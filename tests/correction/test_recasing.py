import pytest

from ocrdex.correction.output.recasing import render
from ocrdex.text.languages import get_language

SPELLINGS = {
    "london": {"London": 1.0},
    "mcdonald": {"McDonald": 1.0},
    "the": {"the": 9.0, "The": 1.0},
    "ان": {"أن": 6.0, "إن": 3.0},
    "مسالة": {"مسألة": 1.0},
    "علي": {"على": 5.0, "علي": 1.0},
}


@pytest.mark.parametrize(
    ("lang", "source", "words", "expected"),
    [
        ("en", "Tbe", "the", "The"),
        ("en", "TBE", "the", "THE"),
        ("en", "tHc", "the", "the"),
        ("en", "Ihe", "the", "the"),
        ("en", "1ondon", "london", "London"),
        ("en", "McDouald", "mcdonald", "McDonald"),
        ("en", "OfLondon", "of london", "Of London"),
        ("en", "pri-\nsouer", "prisoner", "pri-\nsoner"),
        ("en", "pri¬ souer", "prisoner", "pri¬ soner"),
        ("en", "pri—\r\nsoner", "prisoner", "pri-\r\nsoner"),
        ("en", "pri- soner", "prisoner", "prisoner"),
        ("en", "Police-\ncourt", "police court", "Police-\ncourt"),
        ("de", "Straßc", "strasse", "Straße"),
        ("hr", "Covjek", "čovjek", "Čovjek"),
        ("ar", "مسانة", "مسالة", "مسألة"),
        ("ar", "إت", "ان", "إن"),
        ("ar", "عنى", "علي", "على"),
        ("ar", "مؤنمر", "ماتمر", "مؤتمر"),
    ],
)
def test_case_layout_and_spelling(lang, source, words, expected):
    assert render(source, words.split(), get_language(lang), SPELLINGS) == expected


def test_a_hyphen_inside_a_word_can_stay():
    assert render("en-fauts", ["enfants"], get_language("fr"), {}, keep_hyphens=True) == "en-fants"
