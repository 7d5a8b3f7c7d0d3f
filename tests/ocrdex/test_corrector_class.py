from concurrent.futures import ThreadPoolExecutor
from importlib.resources import files

import pytest

import ocrdex
from ocrdex.eval.text_measures import score_texts
from ocrdex.formats.collection import Collection

DEMO = files("ocrdex.topics") / "demo"
OCR, CLEAN = ([page.contents for page in Collection(DEMO / f"{name}.jsonl")] for name in ("ocr", "clean"))


def reduction(corrector):
    """On pages that neither the sample nor the model has."""
    columns = CLEAN[:20], OCR[:20], [corrector(page).text for page in OCR[:20]]
    return score_texts(*(dict(enumerate(column)) for column in columns)).percentages()["reduction"]


@pytest.mark.parametrize(
    "choice", [{}, {"options": ocrdex.CorrectOptions(fast=True, keep_words=["tbe"])}, {"recipe": "omni-font"}]
)
def test_page_by_page_it_gives_what_correct_texts_gives(choice):
    corrector, together = ocrdex.Corrector(iter(OCR[:12]), **choice), ocrdex.correct_texts(OCR[:12], **choice)
    assert corrector.lang == "en"
    assert any(one.edits for one in together)
    for page, expected in zip(OCR, together, strict=False):
        found = corrector(page)
        assert (found.edits, found.readings, found.flags) == (expected.edits, expected.readings, expected.flags)


def test_a_model_and_a_sample_each_help(tmp_path):
    for name, texts in ("ocr.txt", OCR), ("truth.txt", CLEAN):
        (tmp_path / name).write_text("\n".join(texts[20:60]), encoding="utf-8")
    model = tmp_path / "model"
    ocrdex.train(model, lang="en", pairs=[(tmp_path / "ocr.txt", tmp_path / "truth.txt")], workers=1)
    neither = reduction(ocrdex.Corrector(lang="en"))
    assert neither > 8
    for corrector in ocrdex.Corrector(model=model), ocrdex.Corrector(OCR[20:]), ocrdex.Corrector(OCR[60:], model=model):
        assert reduction(corrector) > neither + 5


def test_threads_may_share_one_and_any_text_is_taken():
    pages = [*OCR[:30], "", " \n", "\n\n".join(OCR)]
    expected, shared = list(map(ocrdex.Corrector(OCR[:5]), pages)), ocrdex.Corrector(OCR[:5])
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(shared, pages)) == expected


def test_misuse_is_explained(tmp_path):
    for call, message in [
        (ocrdex.Corrector, "needs a model, a sample"),
        (lambda: ocrdex.Corrector("one text"), "pass \\[text\\]"),
        (lambda: ocrdex.Corrector(tmp_path), "goes to model="),
        (lambda: ocrdex.Corrector(["a", None]), "text 1 is NoneType"),
        (lambda: ocrdex.Corrector(model=tmp_path / "none"), "no such model"),
        (lambda: ocrdex.Corrector(lang="en")(["a", "b"]), "one string, not list"),
    ]:
        with pytest.raises(ocrdex.OcrdexError, match=message):
            call()
