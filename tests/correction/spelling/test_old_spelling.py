"""Old spelling stays and misreadings go, in spellings that no table of the corrector was made for."""

import json

import pytest
from old_books import misread, modern_pages, printed, share_equal

import ocrdex
from ocrdex import CorrectOptions, correct_texts
from ocrdex.correction.model import Model
from ocrdex.eval.text_measures import score_texts

# Each with what its engine confuses. English gets an invented spelling, with a pair (m, x) of unlike sound and shape.
BOOKS = {
    "sv": ([("v", "w"), (r"(?<=[aeiouåäö])t\b", "th")], {"e": "c", "n": "u"}),
    "fi": ([("v", "w"), ("k(?=[aou])", "c")], {"e": "c", "n": "u"}),
    "ru": ([("(?<=[лсдвм])е", "ѣ"), (r"(?<=[бвгдзклмнпрстх])\b", "ъ"), ("и(?=[аеиюя])", "і")], {"н": "п", "е": "с"}),
    "en": ([("m", "x")], {"e": "c", "h": "b"}),
}


def book(lang, rate=0.03):
    modern = modern_pages(lang)
    old = [printed(page, *BOOKS[lang][0]) for page in modern]
    return modern, old, [misread(page, BOOKS[lang][1], rate) for page in old]


def score(truth, ocr, corrections):
    columns = truth, ocr, [correction.text for correction in corrections]
    return score_texts(*(dict(enumerate(column)) for column in columns), characters=False).percentages()


def write(path, pages):
    path.write_text("".join(json.dumps({"id": str(n), "contents": page}) + "\n" for n, page in enumerate(pages)))
    return path


@pytest.mark.parametrize("fast", [False, True])
@pytest.mark.parametrize("lang", BOOKS)
def test_spelling_stays_and_misreadings_go(lang, fast):
    _, old, ocr = book(lang)
    figures = score(old, ocr, correct_texts(ocr, lang=lang, options=CorrectOptions(fast=fast)))
    assert figures["broken"] < 0.3
    assert figures["reduction"] > (15 if fast else 40)


@pytest.mark.parametrize("lang", BOOKS)
def test_a_flawless_old_book_is_left_alone(lang):
    _, old, _ = book(lang)
    assert score(old, old, correct_texts(old, lang=lang))["wer"] < 0.1


def test_a_misreading_inside_an_old_word_is_mended_to_the_printed_form():
    _, old, ocr = book("sv")
    texts = [correction.text for correction in correct_texts([*ocr, "att han will hafwa wärldcn"], lang="sv")]
    assert texts[-1] == "att han will hafwa wärlden"
    assert share_equal(texts[:-1], old, lambda _, word: "w" in word) > share_equal(
        ocr, old, lambda _, word: "w" in word
    )


def test_a_collection_may_span_two_periods():
    _, old, ocr = book("sv")
    new = modern_pages("sv", seed=1)
    seen = [misread(page, BOOKS["sv"][1], 0.03) for page in new]
    corrections = correct_texts([*ocr[:15], *seen], lang="sv")
    assert score(old[:15], ocr[:15], corrections[:15])["broken"] < 0.3
    assert score(new, seen, corrections[15:])["reduction"] > 40


def test_letters_of_like_sound_are_a_misreading_where_the_engine_confuses_them_at_random(tmp_path):
    clean = modern_pages("sv")
    ocr = [misread(page, {"v": "w"}, 0.15) for page in clean]
    assert score(clean, ocr, correct_texts(ocr, lang="sv"))["reduction"] > 40
    (found,) = ocrdex.profile(write(tmp_path / "in.jsonl", ocr), lang="sv", workers=1)
    assert (found.spelling, found.misreadings[0][:2]) == ((), ("v", "w"))


def test_a_long_s_is_a_misreading_however_regular():
    clean = modern_pages("en")
    ocr = [printed(page, (r"s\B", "f")) for page in clean]
    assert score(clean, ocr, correct_texts(ocr, lang="en"))["reduction"] > 60


@pytest.mark.parametrize("fast", [False, True])
@pytest.mark.parametrize("lang", ["sv", "ru"])
def test_modernise_writes_the_modern_words(lang, fast):
    modern, old, ocr = book(lang)
    corrections = correct_texts(ocr, lang=lang, options=CorrectOptions(modernise=True, fast=fast))
    assert share_equal(old, modern) < 0.85
    assert share_equal([correction.text for correction in corrections], modern) > 0.92
    assert all(one.document.contents[edit.start : edit.end] == edit.before for one in corrections for edit in one.edits)


def test_modernise_keeps_case_line_breaks_markup_and_kept_words():
    page = 'Wärlden och WATTEN, wän-\nner wid <a class="watten">wägen</a>. Wilken ſak, Wiktorſſon XIV.'
    options = CorrectOptions(modernise=True, keep_words=["wilken"])
    text = correct_texts([*book("sv")[1], page], lang="sv", options=options)[-1].text
    assert text == 'Världen och VATTEN, vän-\nner vid <a class="watten">vägen</a>. Wilken sak, Wiktorsson XIV.'


def test_fusion_keeps_the_spelling_where_no_version_read_the_word(tmp_path):
    _, old, ocr = book("sv", 0.1)
    other = [misread(page, BOOKS["sv"][1], 0.1, seed=1) for page in old]
    ocrdex.fuse(
        [write(tmp_path / "a.jsonl", ocr), write(tmp_path / "b.jsonl", other)], tmp_path / "out.jsonl", workers=1
    )
    fused = [json.loads(line)["contents"] for line in (tmp_path / "out.jsonl").read_text().splitlines()]
    assert share_equal(fused, old) > 0.98 > share_equal(ocr, old)
    assert sum(page.count("v") for page in fused) == 0


def test_either_form_finds_the_page(tmp_path):
    _, _, ocr = book("sv")
    ocrdex.index(
        write(tmp_path / "in.jsonl", [*ocr, "en swart owanlig wåning"]), tmp_path / "ix", terms="word", workers=1
    )
    for query in '"ovanlig våning"', '"owanlig wåning"':
        assert [hit.doc_id for hit in ocrdex.search(tmp_path / "ix", query).hits] == [str(len(ocr))]


def test_profile_and_correct_say_what_was_concluded(tmp_path, cli):
    _, old, ocr = book("sv")
    path = write(tmp_path / "in.jsonl", ocr)
    (found,) = json.loads(cli("profile", path, "--json").stdout)
    rule = found["spelling"][0]
    assert (found["language"], found["words"], rule["letters"], rule["became"]) == ("sv", 10_000, "v", "w")
    assert 0.7 < rule["times"] / "".join(old).count("w") <= 1
    assert all(modern.replace("v", "w")[:2] == old_word[:2] for modern, old_word in rule["examples"])
    assert {(one["letters"], one["became"]) for one in found["misreadings"][:2]} == {("e", "c"), ("n", "u")}
    assert found["error_rate"] == pytest.approx(1 - share_equal(ocr, old), rel=0.5)
    assert "Spelling, which stays:\n  modern  printed  times  examples\n  v       w " in cli("profile", path).stdout
    assert "sv: taken for spelling: v as w" in cli("correct", path, "-o", tmp_path / "out.jsonl").stderr


def test_a_users_rules_overrule_the_learned_ones(tmp_path):
    modern, old, ocr = book("sv")
    (tmp_path / "rules").write_text("misreading v w\nspelling e c\n")
    texts = [one.text for one in correct_texts(ocr, lang="sv", options=CorrectOptions(spelling=tmp_path / "rules"))]
    assert "".join(texts).count("w") < 0.5 * "".join(old).count("w")
    assert "".join(texts).count("c") >= 0.99 * "".join(ocr).count("c") > "".join(modern).count("c")


def test_a_model_stores_the_rules(tmp_path):
    (tmp_path / "rules").write_text("spelling f ph\n")
    ocrdex.train(
        tmp_path / "m", ocr=write(tmp_path / "in.jsonl", book("sv")[2]), spelling=tmp_path / "rules", workers=1
    )
    assert {("v", "w"), ("f", "p")} <= {rule[:2] for rule in Model.load(tmp_path / "m").spelling.found}
    for adapt in True, False:
        corrector = ocrdex.Corrector(model=tmp_path / "m", options=CorrectOptions(modernise=True, adapt=adapt))
        assert corrector("wi wet att philosophi är swår").text == "vi vet att filosofi är svår"


def test_a_recipe_refuses_the_options_of_spelling():
    with pytest.raises(ocrdex.OcrdexError, match="Leave out --modernise"):
        correct_texts(["a page"], lang="en", recipe="omni-font", options=CorrectOptions(modernise=True))


def test_an_edit_that_pairs_show_is_no_spelling_however_regular(tmp_path):
    modern, pages = modern_pages("sv", 4), modern_pages("sv", 10, seed=1)
    truth, ocr = write(tmp_path / "t.jsonl", modern), write(tmp_path / "o.jsonl", [p.replace("v", "w") for p in modern])
    ocrdex.train(tmp_path / "m", pairs=[(ocr, truth)], workers=1)
    seen = [page.replace("v", "w") for page in pages]
    assert score(pages, seen, correct_texts(seen, model=tmp_path / "m"))["reduction"] > 70
