import logging

import numpy as np
import pytest
from pages import PAGES

from ocrdex.formats import tesseract
from ocrdex.text.document import Document, Word
from ocrdex.text.errors import OcrdexError
from ocrdex.text.languages import get_language, identifier
from ocrdex.text.languages.blocks import Splitter
from ocrdex.text.languages.codes import parse_codes
from ocrdex.text.languages.detect import detect_language
from ocrdex.text.languages.survey import MOST_LANGUAGES, InLanguage, survey


def documents(*texts):
    return [Document(str(number), text) for number, text in enumerate(texts)]


def test_scores_are_those_of_py3langids_own_walk():
    from py3langid.langid import MODEL_FILE, LanguageIdentifier, visit_counts

    plain = LanguageIdentifier.from_model_file(MODEL_FILE)
    columns = [at for at, code in enumerate(plain.nb_classes) if code not in identifier._LEFT_OUT]
    texts = [*PAGES.values(), "", "a", "\ud800 x", PAGES["de"] * 400, "end"]  # the long one spans several steps
    for text, found in zip(texts, identifier.score(texts).costs, strict=True):
        visits = visit_counts(plain.tk_nextmove, plain._rowbase, plain.tk_output, identifier.normalised(text)) or {}
        logs = plain.nb_ptc[list(visits)][:, columns].astype(float)
        costs = np.rint(8 * np.minimum(logs.max(axis=1, keepdims=True) - logs, 6))
        assert found.tolist() == (np.array(list(visits.values())) @ costs).tolist()


def test_a_damaged_cache_is_made_again(tmp_path, monkeypatch):
    monkeypatch.setenv("OCRDEX_CACHE", str(tmp_path))
    first = identifier._identifier.__wrapped__()
    (path,) = tmp_path.glob("identifier/costs-*")
    path.write_bytes(path.read_bytes()[:1000])
    assert np.array_equal(identifier._identifier.__wrapped__().costs, first.costs)
    assert np.array_equal(np.load(path), first.costs)


@pytest.mark.parametrize("code", PAGES)
def test_a_page_alone(code):
    assert detect_language([PAGES[code]]).code == code


@pytest.mark.parametrize(
    ("main", "other"),
    [("en", "fr"), ("it", "la"), ("nl", "af"), ("cs", "sk"), ("ru", "sr"), ("el", "grc"), ("ar", "fa")],
)
def test_one_short_page_among_those_of_a_neighbour(main, other):
    found = survey(documents(*[PAGES[main]] * 30, PAGES[other]))
    assert found.languages == [main, other]
    assert [page.id for page in found.texts[other]] == ["30"]


def test_a_page_is_cut_where_its_language_changes_and_blocks_keep_their_words():
    parts = [PAGES["en"] + "\n\n", PAGES["fr"] + "\n", PAGES["de"] + " ", PAGES["en"]]
    page = Document("p", "".join(parts), (Word(len(parts[0]) + 3, len(parts[0]) + 10),))
    pieces = list(Splitter(("en",)).pieces([page]))
    assert [(block.code, piece.contents) for _, block, piece in pieces] == list(
        zip(["en", "fr", "de", "en"], parts, strict=True)
    )
    assert pieces[1][2].words == (Word(3, 10),)


@pytest.mark.parametrize(
    "line",
    ["Mme de la Tour du Pin.", "ii1 ,;. wnn rrl llI vv xq zzk tt ij", "12 4 6 £3 18s. 4d. 1,500", "Sine qua non."],
)
def test_names_noise_and_figures_stay_with_their_page(line):
    text = "\n".join([PAGES["en"], line, PAGES["en"]])
    assert Splitter(("en",)).blocks([text]) == [[(0, len(text), "en")]]


def test_heavy_noise_stays_in_one_language():
    noisy = PAGES["en"].replace("i", "l").replace("h", "b").replace("s ", "5 ").replace("m", "rn")
    assert list(survey(documents(noisy, PAGES["en"], noisy.upper())).texts) == ["en"]


def test_listed_codes_limit_the_choice():
    found = survey(documents(PAGES["fr"], PAGES["fr"], PAGES["af"], PAGES["nl"]), allowed=("nl", "fr"))
    assert {code: [page.id for page in pages] for code, pages in found.texts.items()} == {
        "fr": ["0", "1"],
        "nl": ["2", "3"],
    }
    with pytest.raises(OcrdexError, match="cannot tell 'gmh'"):
        survey([], allowed=("de", "gmh"))


def test_only_so_many_languages_are_taken_up():
    found = survey(documents(*PAGES.values()))
    assert len(found.languages) == MOST_LANGUAGES < len(found.texts) == len(PAGES)


def test_training_text_loses_other_languages_and_says_so_once(caplog):
    own = InLanguage(documents(PAGES["en"] + "\n" + PAGES["fr"], PAGES["de"]), "en")
    with caplog.at_level(logging.WARNING):
        assert [[page.contents for page in own] for _ in range(2)] == [[PAGES["en"] + "\n"]] * 2
    (message,) = caplog.messages
    assert f"{len(PAGES['fr'])} in fr" in message


@pytest.mark.parametrize(
    ("code", "tags"),
    [
        ("nb", "no nor nob NB"),
        ("sr", "srp scc sr-Latn sr_RS"),
        ("hr", "scr hrv"),
        ("de", "ger deu de-CH"),
        ("en", "en-GB"),
    ],
)
def test_usual_forms_of_a_code(code, tags):
    assert {get_language(tag) for tag in tags.split()} == {get_language(code)}


def test_lists_of_codes():
    assert parse_codes("eng, fr,en-GB,sr-Latn") == ("en", "fr", "sr-Latn")
    for bad in "en,", "english", ["en"]:
        with pytest.raises(OcrdexError, match="code"):
            parse_codes(bad)


def test_tesseracts_names(monkeypatch):
    names = {"scr": "hrv", "ger": "deu", "et": "est", "no": "nor", "en-GB,fr": "eng+fra", "sr-Latn": "srp_latn"}
    names |= {"zh": "chi_sim", "deu_latf": "deu_latf", "Fraktur+grc": "Fraktur+grc"}
    monkeypatch.setattr(tesseract.shutil, "which", lambda _: "tesseract")
    monkeypatch.setattr(tesseract, "installed_languages", lambda: set("+".join(names.values()).split("+")))
    assert {tag: tesseract.tesseract_language(tag) for tag in names} == names
    with pytest.raises(OcrdexError, match="tesseract-ocr-cym,"):
        tesseract.tesseract_language("wel")
