import json

import pytest
from pages import PAGES

import ocrdex
from ocrdex.correction.factory import open_corrector
from ocrdex.correction.settings import Settings
from ocrdex.formats.versions import VersionSet
from ocrdex.jobs.pool import open_workers
from ocrdex.text.document import Document

ENGLISH, FRENCH = PAGES["en"].replace("The harbour", "Tbe harbour"), PAGES["fr"].replace("quelques", "quelqnes")


def corrected(texts, **choices):
    return [correction.text for correction in ocrdex.correct_texts(texts, **choices)]


@pytest.mark.parametrize("fast", [False, True])
def test_each_language_is_corrected_as_if_it_were_alone(fast):
    options = ocrdex.CorrectOptions(fast=fast)
    together = ocrdex.correct_texts([ENGLISH, FRENCH], options=options)
    assert [correction.text for correction in together] == [PAGES["en"], PAGES["fr"]]
    for correction, code in zip(together, ("en", "fr"), strict=True):
        (alone,) = ocrdex.correct_texts([correction.document.contents], lang=code, options=options)
        assert (correction.edits, correction.readings, correction.flags) == (alone.edits, alone.readings, alone.flags)


def test_blocks_of_a_page_are_corrected_in_place_by_any_number_of_workers():
    pages = [Document(str(number), f"{ENGLISH}\n\n{FRENCH}\n{number}") for number in range(2)]
    corrector = open_corrector(pages, None, None, None, Settings())
    assert set(corrector.correctors) == {"en", "fr"}
    alone = list(corrector.correct_all(pages, workers=1))
    assert alone[0].text == f"{PAGES['en']}\n\n{PAGES['fr']}\n0"
    with open_workers(2) as workers:
        assert list(corrector.correct_all(pages * 1000, workers=workers)) == alone * 1000


def test_a_little_text_with_no_word_list_is_left_alone_with_a_warning(caplog):
    assert corrected([ENGLISH, ENGLISH, PAGES["la"]])[1:] == [PAGES["en"], PAGES["la"]]
    assert "Text in la, as in document '2', is left as it is: it has no word list" in caplog.text


def test_a_language_that_the_sample_lacked_is_left_alone_with_one_warning(caplog):
    corrector = ocrdex.Corrector([ENGLISH])
    assert [corrector(FRENCH).text for _ in range(2)] == [FRENCH] * 2
    assert caplog.text.count("give --lang en,fr") == 1
    assert ocrdex.Corrector([ENGLISH], lang="en,fr")(FRENCH).text == PAGES["fr"]


def test_a_model_serves_only_its_own_language(tmp_path, caplog):
    (tmp_path / "clean.txt").write_text(PAGES["en"])
    ocrdex.train(tmp_path / "model", text=tmp_path / "clean.txt", lang="en", workers=1)
    assert corrected([ENGLISH, FRENCH], model=tmp_path / "model") == [PAGES["en"], PAGES["fr"]]
    assert "the text in fr is corrected without it" in caplog.text
    with pytest.raises(ocrdex.OcrdexError, match="The model is for 'en', not 'fr,de'"):
        corrected([FRENCH], model=tmp_path / "model", lang="fr,de")


def test_fusion_gives_each_document_its_language():
    second = [PAGES["en"].replace("bridge", "bridgc"), PAGES["fr"].replace("conseil", "conscil")]
    versions = VersionSet(
        [[Document(*one) for one in zip("ab", texts, strict=True)] for texts in ([ENGLISH, FRENCH], second)]
    )
    fuser = open_corrector(versions, None, None, None, Settings())
    assert {one.language.code for one in fuser.correctors.values()} == {"en", "fr"}
    assert [correction.text for correction in fuser.correct_all(versions, workers=1)] == [PAGES["en"], PAGES["fr"]]


@pytest.mark.parametrize("lang", [None, "sr"])
def test_serbian_is_corrected_in_the_script_of_each_page(lang):
    latin = (
        "Predsednik vlade je juče u Beogradu rekao da će novi zakon biti usvojen pre kraja godine i da to uvek važi."
    )
    misread = [PAGES["sr"].replace("председник", "прсдседник"), latin.replace("godine", "godiue")]
    assert corrected(misread, lang=lang) == [PAGES["sr"], latin]


def test_the_command_takes_several_codes_and_a_recipe_only_one(cli, tmp_path):
    (tmp_path / "in.txt").write_text(f"{ENGLISH}\n{FRENCH}", encoding="utf-8")
    done = cli("correct", tmp_path / "in.txt", "-o", "-", "--lang", "eng,fre")
    assert json.loads(done.stdout)["contents"] == f"{PAGES['en']}\n{PAGES['fr']}"
    with pytest.raises(ocrdex.OcrdexError, match="one code"):
        corrected([ENGLISH], lang="en,fr", recipe="omni-font")
