import random
import unicodedata

import pytest

from ocrdex.correction.corrector import prepare
from ocrdex.correction.output.recasing import render
from ocrdex.text.document import Document
from ocrdex.text.languages import get_language
from ocrdex.text.letters import look_up_form

SPELLINGS = {
    "london": {"London": 1.0},
    "mcdonald": {"McDonald": 1.0},
    "uebrigens": {"UebrigenS": 3e-9, "Uebrigens": 1e-9},
    "gross": {"groß": 1e-9},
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
        ("ar", "الْبَيْثِ", "البيت", "الْبَيْتِ"),
        ("ar", "الكتـــاث", "الكتاب", "الكتـــاب"),
        ("ar", "ءت", "ان", "أن"),
        ("he", "שָׁלוֹס", "שלום", "שָׁלוֹם"),
        ("de", "StraBe", "strasse", "Straße"),
        ("de", "regelmäBig", "regelmässig", "regelmäßig"),
        ("de", "grofs", "gross", "groß"),
        ("de", "Strassc", "strasse", "Strasse"),
        ("de", "Waffer", "wasser", "Wasser"),
        ("de", "Wafer", "wasser", "Wasser"),
        ("de", "STRAßF", "strasse", "STRAßE"),
        ("de", "dießmaI", "diesmal", "dießmal"),
        ("de", "dießmal", "diesesmal", "diesesmal"),
        ("de", "Maß-\nnahmcn", "massnahmen", "Maß-\nnahmen"),
        ("de", "uͤbcr", "über", "uͤber"),
        ("de", "Baͤrenmuͤtzcn", "bärenmützen", "Baͤrenmuͤtzen"),
        ("de", "Baͤrenmiitzen", "bärenmützen", "Baͤrenmuͤtzen"),
        ("de", "Waſfer", "wasser", "Waſſer"),
        ("de", "Uebrigcns", "uebrigens", "Uebrigens"),
        ("de", "UebrigcnS", "uebrigens", "Uebrigens"),
        ("en", "paBed", "passed", "passed"),
        ("en", "ﬁrſl", "first", "ﬁrſt"),
        ("en", "ﬂrst", "first", "first"),
        ("en", "MacLcod", "macleod", "MacLeod"),
        ("en", "PriSouer", "prisoner", "Prisoner"),
        ("fr", "e\u0301lc\u0300ve", "élève", "e\u0301le\u0300ve"),
        ("tr", "İstanbnl", "istanbul", "İstanbul"),
        ("tr", "CUMHUR1YET", "cumhuriyet", "CUMHURİYET"),
        ("tr", "IŞ1K", "ışık", "IŞIK"),
        ("el", "λόγοc", "λόγοσ", "λόγος"),
        ("el", "τηςπόλης", "τησ πόλησ", "της πόλης"),
        ("el", "κός μος", "κόσμοσ", "κόσμος"),
        ("el", "ΛΟΓ0Σ", "λογοσ", "ΛΟΓΟΣ"),
        ("hi", "किताव", "किताब", "किताब"),
    ],
)
def test_case_layout_and_spelling(lang, source, words, expected):
    assert render(source, words.split(), get_language(lang), SPELLINGS) == expected


def test_a_hyphen_inside_a_word_can_stay():
    assert render("en-fauts", ["enfants"], get_language("fr"), {}, keep_hyphens=True) == "en-fants"


@pytest.mark.parametrize(
    ("lang", "letters", "wrong", "right"),
    [
        ("de", ["ß", "ſ", "uͤ", "aͤ", "ﬁ", "ö", "e\u0301", "n", "q\u0303", "r\u200c"], "x", "k"),
        ("tr", list("İIŞĞAK"), "X", "M"),
        ("el", list("ῶᾳΐάλἐ"), "ξ", "κ"),
        ("ar", ["بَ", "أُ", "إِ", "لّ", "ؤ", "سـ", "ﻻ", "م"], "ث", "ت"),
        ("he", ["שָׁ", "ל", "וֹ", "בְּ"], "ד", "ר"),
    ],
)
def test_a_change_of_one_letter_leaves_all_others_as_they_stood(lang, letters, wrong, right):
    rng, language = random.Random(0), get_language(lang)
    for _ in range(300):
        head, tail = ("".join(rng.choices(letters, k=rng.randint(1, 5))) for _ in range(2))
        if rng.random() < 0.3:
            head, tail = (unicodedata.normalize("NFD", part) for part in (head, tail))
        word = look_up_form(head + right + tail, language)
        assert render(head + wrong + tail, [word], language, {}) == head + right + tail


@pytest.mark.parametrize(
    ("lang", "text", "expected"),
    [
        (
            "de",
            "Er ging uͤbcr die StraBe und sprach uͤber das Wetter.",
            "Er ging uͤber die Straße und sprach uͤber das Wetter.",
        ),
        (
            "tr",
            "CUMHURİYFT HÜKÜMETİ YARIN İstanbnl şehrine geldi.",
            "CUMHURİYET HÜKÜMETİ YARIN İstanbul şehrine geldi.",
        ),
    ],
)
def test_the_corrector_reads_and_writes_such_letters(lang, text, expected):
    documents = [Document("", text)]
    (correction,) = prepare(documents, None, get_language(lang)).correct_all(documents, workers=1)
    assert correction.text == expected


def test_stored_indexes_still_get_the_terms_that_they_hold():
    assert [get_language("de").fold("uͤber"), get_language("tr").fold("IŞIK")] == ["uber", "işik"]
