import json
import pickle
import random
from importlib.resources import files

import numpy as np
import pytest
from oracles import count_ngrams, kneser_ney, write_arpa

from ocrdex import CorrectOptions, InputError, OcrdexError, correct, correct_texts, detect, train
from ocrdex.correction.candidates.batch import Batch
from ocrdex.correction.factory import open_corrector
from ocrdex.correction.scoring.decision import open_questions
from ocrdex.correction.scoring.two_pass import decode_twice
from ocrdex.correction.settings import Settings
from ocrdex.eval.text_measures import score_texts
from ocrdex.text.document import Document
from ocrdex.text.passages import cut, sample
from ocrdex.text.tokens import split_words

DEMO = files("ocrdex.topics") / "demo"


def texts_of(path):
    return {record["id"]: record["contents"] for record in map(json.loads, path.read_text("utf-8").splitlines())}


def write(path, texts):
    path.write_text("".join(json.dumps({"id": i, "contents": text}) + "\n" for i, text in texts.items()))
    return path


OCR, CLEAN = texts_of(DEMO / "ocr.jsonl"), texts_of(DEMO / "clean.jsonl")
PAGE = (
    "Tbe prisouer was  takcn to the po-\r\nlice statiou\tat 10.45, fined £1,250 in 1887 and sent to Mr. Qvistgaard;\n\n"
    "see http://exarnple.com/tbe or rnail@exarnple.org (Москва, 東京). THE MAGISTRATF SAID he was a reSpectable rnan.\n"
)


@pytest.fixture(scope="module", params=["default", "fast"])
def corrector(request):
    settings = Settings.from_options(CorrectOptions(fast=request.param == "fast"))
    return open_corrector([Document(i, text) for i, text in OCR.items()], None, "en", None, settings)


def fix(corrector, *texts):
    documents = [Document(str(number), text) for number, text in enumerate(texts)]
    return list(corrector.correct_all(documents, readings=True, flags=True, workers=1))


def test_learns_from_the_collection_alone(corrector):
    texts = {i: correction.text for i, correction in zip(OCR, fix(corrector, *OCR.values()), strict=True)}
    score = score_texts(CLEAN, OCR, texts).percentages()
    assert score["reduction"] > 25
    assert score["broken"] < 1


@pytest.mark.parametrize("fast", [False, True])
def test_one_page_keeps_its_layout_numbers_names_addresses_and_scripts(fast):
    (correction,) = correct_texts([PAGE], lang="en", options=CorrectOptions(fast=fast))
    fixes = {
        "Tbe p": "The p",
        "prisouer": "prisoner",
        "takcn": "taken",
        "statiou": "station",
        "TRATF": "TRATE",
        "rnan.": "man.",
    }
    expected = PAGE
    for before, after in fixes.items():
        expected = expected.replace(before, after)
    assert correction.text == expected


@pytest.mark.parametrize("seed", range(4))
def test_text_outside_the_edits_is_unchanged_whatever_the_input(corrector, seed):
    rng = random.Random(seed)
    pieces = [
        *split_words(OCR[rng.choice(list(OCR))]),
        *" " * 60,
        *"\n\r\t-¬\u00ad'|.,\0\u0301ßİﬁ½²😀ـ",
        "-\n",
        "- ",
        "x" * 300,
    ]
    texts = ["", " ", "-", *("".join(rng.choices(pieces, k=rng.randint(1, 300))) for _ in range(40))]
    corrections = fix(corrector, *texts)
    assert any(correction.edits for correction in corrections)
    for text, correction in zip(texts, corrections, strict=True):
        position = shift = 0
        for edit in correction.edits:
            assert position <= edit.start < edit.end
            assert text[edit.start : edit.end] == edit.before != edit.after
            assert correction.text[position + shift : edit.start + shift] == text[position : edit.start]
            position, shift = edit.end, shift + len(edit.after) - len(edit.before)
        assert correction.text[position + shift :] == text[position:]
        assert correction.text.count("\n") == text.count("\n")
        for reading in correction.readings:
            assert sum(r.probability for r in correction.readings if r.start <= reading.start < r.end) <= 1 + 1e-6


def test_a_correction_does_not_depend_on_its_neighbours(corrector):
    texts = list(OCR.values())[:9]
    among_others, (alone,) = fix(corrector, *texts)[4], fix(corrector, texts[4])
    assert (among_others.edits, among_others.flags) == (alone.edits, alone.flags)


def test_no_feature_of_the_classifier_reads_the_next_or_the_last_document():
    endings = [".", ",", "\n\n", " -", "", " ^"]
    texts = [text.rstrip(".\n ") + ending for text, ending in zip(OCR.values(), endings, strict=False)]
    documents = [Document(str(number), text) for number, text in enumerate([*texts, "tbe", "", "~ a rnan ~", PAGE])]
    scorer = open_corrector(documents, None, "en", None, Settings()).scorer

    def features(group):
        decoded = decode_twice(Batch(group, scorer.generator.lexicon), scorer.generator)
        return scorer.features(decoded, open_questions(decoded, every_token=True))

    alone = [features([document]) for document in documents if document.contents]
    together = features(documents)
    differing = [name for name in together if not np.allclose(together[name], np.concatenate([x[name] for x in alone]))]
    assert len(together) > 50 and not differing


def test_what_was_read_before_does_not_show(corrector):
    """Workers see different documents, so no cache may change a result."""
    first, second = [text[::-1] + " " + text for text in list(CLEAN.values())[:2]]
    (fresh,) = fix(pickle.loads(pickle.dumps(corrector)), second)
    fix(corrector, first + second[:100])
    assert fix(corrector, second) == [fresh]
    assert fresh.readings


def test_an_error_that_repeats_on_a_small_input_does_not_vouch_for_itself():
    texts = [text.replace(" the ", " tbe ", 2) for text in list(OCR.values())[:10]]
    corrected = " ".join(correction.text for correction in correct_texts(texts, lang="en"))
    assert " ".join(texts).count(" tbe ") > 10
    assert " tbe " not in corrected


def test_a_word_printed_as_one_glyph_is_learned_from_pairs(tmp_path):
    rng = random.Random(0)
    truths = {i: text.replace(". ", " so help us Providence. ", 1) for i, text in list(CLEAN.items())[:40]}
    seen = {i: text.replace("Providence", "".join(rng.choices("kxz", k=3))) for i, text in truths.items()}
    train(
        tmp_path / "model", lang="en", pairs=[(write(tmp_path / "o.jsonl", seen), write(tmp_path / "t.jsonl", truths))]
    )
    (correction,) = correct_texts(["The bridge will stand, so help us zkxk. It is new."], model=tmp_path / "model")
    assert "so help us providence." in correction.text.lower()


@pytest.mark.parametrize("fast", [False, True])
def test_clean_text_stays_as_it_is(fast):
    corrections = correct_texts(CLEAN.values(), lang="en", options=CorrectOptions(fast=fast))
    assert sum(len(c.edits) for c in corrections) <= 0.001 * sum(len(text.split()) for text in CLEAN.values())


def test_digits_inside_words_are_never_rewritten():
    text = "ولد سنة 1295م وتوفي عام2011 في المدينة و1978 و80 من الناس"
    assert correct_texts([text], lang="ar", options=CorrectOptions(caution=0.1))[0].text.count("1295م") == 1


@pytest.mark.parametrize("fast", [False, True])
def test_words_to_keep_and_to_add(fast):
    options = CorrectOptions(fast=fast, keep_words=["prisouer"], add_words=["Qvistgård", "Zorblattine"])
    (correction,) = correct_texts([PAGE + "Tbe Zorblattiue was thcre."], lang="en", options=options)
    assert "The prisouer was" in correction.text
    assert "Zorblattine" in correction.text


@pytest.mark.parametrize("fast", [False, True])
def test_a_language_with_no_word_list_learns_its_words_from_the_input(fast):
    rng = random.Random(0)
    words = ["".join(rng.choices("aeioukmnrst", k=7)) for _ in range(80)]
    clean = [" ".join(rng.choices(words, k=100)) for _ in range(20)]
    # A word's last two letters are spared: with no list, a change there is taken for another ending.
    seen = [
        "".join(rng.choice("cxz") if at % 8 < 5 and rng.random() < 0.03 else c for at, c in enumerate(text))
        for text in clean
    ]
    texts = [correction.text for correction in correct_texts(seen, lang="und", options=CorrectOptions(fast=fast))]
    score = score_texts(*(dict(enumerate(column)) for column in (clean, seen, texts))).percentages()
    assert score["reduction"] > (10 if fast else 80)
    assert score["broken"] == 0


def test_long_documents_are_cut_without_loss_and_samples_are_bounded():
    document = Document("long", "word. " * 3000 + "x" * 5000)
    parts = list(cut(document, 1000))
    assert "".join(part.contents for _, part in parts) == document.contents
    assert all(
        document.contents.startswith(part.contents, start) and len(part.contents) <= 1000 for start, part in parts
    )
    documents = [Document(str(number), f"text number {number}") for number in range(500)]
    assert 20 < len(sample(documents, 1000)) < 40


@pytest.fixture(scope="module")
def halves(tmp_path_factory):
    folder, ids = tmp_path_factory.mktemp("halves"), list(OCR)
    for name, texts in (("ocr", OCR), ("truth", CLEAN)):
        write(folder / f"train.{name}.jsonl", {i: texts[i] for i in ids[20:]})
        write(folder / f"test.{name}.jsonl", {i: texts[i] for i in ids[:20]})
    return folder


def reduction(halves, out):
    return score_texts(*map(texts_of, (halves / "test.truth.jsonl", halves / "test.ocr.jsonl", out))).percentages()[
        "reduction"
    ]


def test_train_correct_and_detect_from_the_command_line(cli, halves, tmp_path):
    pairs, model, out, log = (
        [halves / "train.ocr.jsonl", halves / "train.truth.jsonl"],
        *(tmp_path / n for n in ("m", "o.jsonl", "e.jsonl")),
    )
    assert "Language: en" in cli("train", "-o", model, "--pairs", *pairs).stderr
    cli("correct", halves / "test.ocr.jsonl", "-o", out, "--model", model, "--edits", log, env={"PYTHONHASHSEED": "1"})
    assert reduction(halves, out) > 35
    for edit in map(json.loads, log.read_text().splitlines()):
        assert OCR[edit["id"]][edit["start"] : edit["end"]] == edit["before"]
        assert 0 < edit["probability"] <= 1
    again = tmp_path / "again.jsonl"
    assert correct(halves / "test.ocr.jsonl", again, model=model).edits == len(log.read_text().splitlines())
    assert again.read_bytes() == out.read_bytes()

    first, second = list(OCR)[:2]
    ranked = detect(write(tmp_path / "two.jsonl", {"clean": CLEAN[first], "noisy": OCR[second]}), again, model=model)
    assert [estimate.doc_id for estimate in ranked] == ["noisy", "clean"]
    assert texts_of(again) == {"clean": CLEAN[first], "noisy": OCR[second]}


def test_what_was_learned_from_ocr_alone_is_stored(halves, tmp_path):
    train(tmp_path / "model", lang="en", ocr=halves / "train.ocr.jsonl")
    reductions = []
    for model in (tmp_path / "model", None):
        correct(
            halves / "test.ocr.jsonl",
            tmp_path / "out.jsonl",
            model=model,
            lang="en",
            options=CorrectOptions(adapt=False),
        )
        reductions.append(reduction(halves, tmp_path / "out.jsonl"))
    assert reductions[0] > reductions[1] + 5


def test_a_users_arpa_file_decides_between_readings(tmp_path):
    for word in ("bell", "belt"):
        with open(tmp_path / "own.arpa", "w") as file:
            write_arpa(kneser_ney(count_ngrams([["fetch", "the", "old", word, "now"]] * 9)), file)
        train(tmp_path / word, lang="en", lm=tmp_path / "own.arpa")
        assert correct_texts(["fetch tbe old belz now"], model=tmp_path / word)[0].text == f"fetch the old {word} now"


def test_bad_models_get_clear_errors(tmp_path):
    (tmp_path / "text.txt").write_text("Some clean text to count.")
    model = tmp_path / "model"
    train(model, lang="en", text=tmp_path / "text.txt")
    with pytest.raises(OcrdexError, match="is for 'en', not 'hr'"):
        correct_texts(["x"], model=model, lang="hr")
    with pytest.raises(InputError, match="KenLM cannot read"):
        train(tmp_path / "other", lang="en", lm=tmp_path / "text.txt")
    (model / "text.npy").write_bytes((model / "text.npy").read_bytes()[:140])
    with pytest.raises(InputError, match="damaged"):
        correct_texts(["x"], model=model)
    (model / "model.json").write_text('{"version": 99}')
    with pytest.raises(InputError, match="Upgrade ocrdex"):
        correct_texts(["x"], model=model)
    with pytest.raises(InputError, match="not an ocrdex model"):
        correct_texts(["x"], model=tmp_path)


@pytest.mark.parametrize("texts", [[""], [" ", "\n"], ["- ."], ["one"], ["1 2 3"]])
@pytest.mark.parametrize("fast", [False, True])
def test_an_input_with_nothing_to_learn_from_comes_back_as_it_is(texts, fast):
    assert [c.text for c in correct_texts(texts, lang="en", options=CorrectOptions(fast=fast))] == texts


def test_abbreviations_and_old_prices_stay_on_a_noisy_page(corrector):
    odd = "e.g. coal for H.M.S. Ajax, 55 B.C. and A.D. 60, an M.P. too, at 1s. 6d. or £1 1s. each"
    assert all(text.endswith(odd) for text in (c.text for c in fix(corrector, *(f"{t} {odd}" for t in OCR.values()))))
