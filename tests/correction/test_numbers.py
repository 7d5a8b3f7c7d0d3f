"""Letters inside numbers, with the default, `--fast` and fusion alike. The texts are model-written."""

import random
import re

import pytest

from ocrdex import CorrectOptions
from ocrdex.correction.factory import prepare_corrector
from ocrdex.correction.settings import Settings
from ocrdex.formats.versions import VersionSet
from ocrdex.text.document import Document

NEWS = (
    "Tbe council met on Monday evening in the town hall, and the mayor took tbe chair. Tbe po1ice came w1th the "
    "clerk, who sa1d that it 1s t1me to beg1n, and that the cost 0f the work wi11 be paid out 0f the general rate."
)
SENTENCE = "The clerk wrote {} in the book."


def corrector_for(mode, **options):
    def given(text):
        return VersionSet([[Document("", text)]] * 2) if mode == "fusion" else [Document("", text)]

    settings = Settings.from_options(CorrectOptions(fast=mode == "fast", **options))
    corrector = prepare_corrector(given(NEWS), None, "en", None, settings)
    return lambda text: next(iter(corrector.correct_all(given(text), readings=True, workers=1)))


@pytest.fixture(scope="module", params=["default", "fast", "fusion"])
def correct(request):
    return corrector_for(request.param)


@pytest.mark.parametrize(
    ("seen", "mended"),
    [
        ("1s43", "1843"),
        ("18c8", "1808"),
        ("3Oth", "30th"),
        ("(l9O5),", "(1905),"),
        ("£l5 or 1,5OO", "£15 or 1,500"),
        ("the lst or 2lst", "the 1st or 21st"),
        ("Is. Gd.", "1s. 6d."),
        ("l8s. 4d. or ls. 9d.", "18s. 4d. or 1s. 9d."),
    ],
)
def test_a_letter_is_mended_where_the_shape_settles_it(correct, seen, mended):
    assert correct(SENTENCE.format(seen)).text == SENTENCE.format(mended)


@pytest.mark.parametrize(
    "text",
    ["1s. 6d.", "4to", "B12", "O2 and O157", "the 1840s", "250l.", "500g", "www.a.org/18c8", "`1s43`", "AB-3O7-X"],
)
def test_quantities_codes_and_markup_stay(correct, text):
    assert correct(SENTENCE.format(text)).text == SENTENCE.format(text)


def test_an_open_case_stays_and_has_its_readings(correct):
    correction = correct(SENTENCE.format("18S4"))
    shares = {reading.text: reading.probability for reading in correction.readings if reading.start == 16}
    assert correction.text == SENTENCE.format("18S4")
    assert shares["1854"] == shares["1884"] > shares["1834"] > 0 and sum(shares.values()) <= 1


def test_the_other_numbers_of_the_text_settle_an_open_case(correct):
    assert "in 1884 he" in correct("The mill was built in 1884, and in 18S4 he came to it.").text


@pytest.mark.parametrize("options", [{"caution": 1.0}, {"keep_words": ["1s43"]}])
def test_the_user_can_keep_a_number(options):
    assert corrector_for("default", **options)(SENTENCE.format("1s43")).edits == ()


@pytest.mark.parametrize("seed", range(4))
def test_no_digit_becomes_another(correct, seed):
    rng = random.Random(seed)

    def garbled():
        digits = str(rng.choice([rng.randrange(100), rng.randrange(1500, 2030), rng.randrange(10**6)]))
        body = "".join(rng.choice("OolISscGBZgx") if rng.random() < 0.25 else digit for digit in digits)
        return rng.choice(["", "", "£", "1,"]) + body + rng.choice(["", "", "th", "s.", "d.", ",000"])

    correction = correct(" ".join(SENTENCE.format(garbled()) for _ in range(150)))
    source = correction.document.contents
    changes = [(edit.before, text) for edit in correction.edits for text in (edit.after, *dict(edit.runners_up))]
    changes += [(source[one.start : one.end], one.text) for one in correction.readings]
    numbers = [(seen, written) for seen, written in changes if re.search(r"\d", written)]
    assert sum(seen.lower() != written.lower() for seen, written in numbers) > 10
    for seen, written in numbers:
        assert re.fullmatch(re.sub(r"\D", ".", seen), written), (seen, written)


def test_a_search_finds_the_readings_of_a_number_that_stays(cli, tmp_path):
    (tmp_path / "mill.txt").write_text("The mill was built in 18S4 by the river.")
    (tmp_path / "pier.txt").write_text("The pier was built in 1790 by the harbour.")
    cli("index", "mill.txt", "pier.txt", "-o", "ix", "--lang", "en", cwd=tmp_path)
    found = cli("search", "ix", "1854", cwd=tmp_path).stdout
    assert "18S4" in found and "pier" not in found
