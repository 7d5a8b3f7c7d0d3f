import json
import math
import random

import pytest

from ocrdex.correction.baselines import load_recipe, parse_recipe, prepare_recipe, train_recipe
from ocrdex.correction.baselines.parts.composition import compose
from ocrdex.correction.baselines.registry import RECIPES
from ocrdex.correction.baselines.training import Training
from ocrdex.text.document import Document, Word
from ocrdex.text.edits import Correction, Edit, apply_edits
from ocrdex.text.errors import OcrdexError
from ocrdex.text.languages import get_language

ENGLISH = get_language("en")
TEXT = ["I bought a piece of land", "they made the peace", "the peace was made", "they want peace"] * 3
PAIRS = [
    (Document("1", "they rnade tbe peace"), "they made the peace"),
    (Document("2", "a peece of land was made"), "a piece of land was made"),
    (Document("3", "they want peece"), "they want peace"),
    (Document("4", "I bought it in this city"), "I bought it in this city"),
]
CORRECTORS = ["segments", "context-rules", "confusions", "omni-font", "lm-fusion"]


@pytest.fixture(scope="module")
def training():
    return Training(ENGLISH, PAIRS, TEXT)


def corrected(recipe, training, text):
    return train_recipe(recipe, training).correct(Document("page", text)).text


def fused(recipe, training, *texts):
    return train_recipe(recipe, training).fuse([Document("page", text) for text in texts]).text


@pytest.mark.parametrize("recipe", ["segments:", "segments:units=morphemes,", "segments:units=stems,", "omni-font:"])
def test_context_makes_peece_of_land_a_piece_as_in_the_paper(recipe, training):
    assert corrected(f"{recipe}context=on", training, "I bought a peece of land") == "I bought a piece of land"
    assert corrected(f"{recipe}context=off", training, "I bought a peece of land") == "I bought a peace of land"


def test_segments_needs_smoothing_for_a_new_confusion_and_keeps_to_its_top_n(training):
    assert corrected("segments:smoothing=off", training, "of lanw") == "of lanw"
    assert corrected("segments:smoothing=on", training, "of lanw") == "of land"
    assert corrected("segments:n=1", training, "a peece of land") == "a peace of land"


@pytest.mark.parametrize("recipe", CORRECTORS)
def test_a_stored_model_corrects_and_keeps_case_numbers_and_layout(recipe, training, tmp_path):
    train_recipe(recipe, training).save(tmp_path / "model")
    pages = [Document("a", "Tbe  peace,\r\n1850: TBE rna-\nde!"), Document("empty", "")]
    page, empty = load_recipe(tmp_path / "model").correct_all(pages, readings=True, flags=True)
    assert page.text == "The  peace,\r\n1850: THE ma-\nde!"
    assert max(page.readings, key=lambda reading: (reading.start == 0, reading.probability)).text == "the"
    assert [flag.probability > 0.5 for flag in page.flags] == [True, False, False, True, True]
    assert empty == Correction(pages[1])


def test_rules_choose_the_commonest_known_word_or_fall_back_on_the_likeliest_rule():
    pairs = [(Document("1", "cxt"), "cat"), (Document("2", "cxt"), "cat"), (Document("3", "cxt"), "cut")]
    training = Training(ENGLISH, pairs, ["cut cut cut"])
    assert corrected("context-rules:suggester=none", training, "cxt scxtter") == "cut scxtter"
    assert corrected("context-rules:suggester=none,fallback=rule", training, "cxt scxtter") == "cut scatter"


def test_the_local_suggester_mends_the_examples_of_table_5():
    training = Training(get_language("ar"), [(Document("1", "هذه"), "هذه")], ["هذه الموسوعة في المكتبة"] * 3)
    assert corrected("context-rules", training, "هذه الموننوعة فيالمكتبة") == "هذه الموسوعة في المكتبة"
    assert corrected("context-rules:suggester=none", training, "فيالمكتبة") == "فيالمكتبة"


def test_each_step_of_confusions_has_its_switch():
    text = ["on je u Zagrebu", "zamjena žena ženom ženama"] * 30 + [" ".join(f"w{n}" for n in range(3000))]
    training = Training(get_language("hr"), [(Document("1", "zcna zamjna je"), "zena zamjena je")], text)
    assert corrected("confusions", training, "onje uZagrebu zamjena žcni") == "on je u Zagrebu zamjena ženi"
    assert corrected("confusions:split=off,inflect=off", training, "onje žcni") == "onje žcni"
    assert corrected("confusions", training, "zamjna") == "zamjna"
    for name in ("common", "distance"):
        assert corrected(f"confusions:ngrams={name}", training, "zamjna") == "zamjena"


def test_omni_font_ranks_by_equation_2():
    training = Training(ENGLISH, text=["form " * 100 + "farm"])
    assert 4 < math.log(100) < 5
    assert train_recipe("omni-font:c=4", training).candidates("farm") == [("form", 1), ("farm", 0)]
    assert train_recipe("omni-font:c=5,n=1", training).candidates("farm") == [("farm", 0)]


def test_omni_font_changes_known_words_only_if_asked(training):
    assert corrected("omni-font:beta=1", training, "a peace of lanb") == "a piece of land"
    assert corrected("omni-font:beta=1,words=unknown", training, "a peace of lanb") == "a peace of land"


def test_omni_font_needs_no_model():
    pages = [Document("1", "the goverrment of the country")]
    assert prepare_recipe(pages, None, "omni-font", ENGLISH).correct(pages[0]).text == "the government of the country"


def test_fusion_takes_each_word_from_the_version_that_has_it_right(training):
    versions = "I bonght a peace of land.", "I bought\napiece of lanb", "1 bovght a piece oflamd"
    assert fused("lm-fusion:correct=none", training, *versions) == "I bought a piece of land."


def test_fusion_keeps_a_line_that_the_first_version_lacks_and_drops_a_speck(training):
    assert fused("lm-fusion", training, "I bought", "I x bought a piece of land") == "I bought a piece of land"
    assert fused("lm-fusion", training, "", "they want peace") == "they want peace"


def test_a_common_error_outlives_fusion_but_not_correction(training):
    versions = "tbe peace was nade", "the peece was nade"
    assert fused("lm-fusion:correct=none", training, *versions) == "the peace was nade"
    for recipe in ("lm-fusion:correct=after", "lm-fusion:correct=before", "segments"):
        assert fused(recipe, training, *versions) == "the peace was made"


def test_the_oracle_leaves_only_the_common_errors(training, tmp_path):
    (tmp_path / "truth.jsonl").write_text(json.dumps({"id": "page", "contents": "a peace of Zembla land"}))
    recipe = f"lm-fusion:oracle={tmp_path / 'truth.jsonl'}"
    assert fused(recipe, training, "a piece of Zembla lanb", "a peace of Zernbla lamd") == "a peace of Zembla lanb"


def test_composed_edits_give_the_text_of_both_corrections_in_a_row():
    rng = random.Random(8)

    def correction(text):
        bounds = sorted(rng.choices(range(len(text) + 1), k=2 * rng.randint(0, 4)))
        spans = zip(bounds[::2], bounds[1::2], strict=True)
        edits = [Edit(a, b, text[a:b], "".join(rng.choices("XYZ", k=rng.randint(0, 3)))) for a, b in spans]
        return Correction(Document("1", text), tuple(edits))

    for _ in range(2000):
        first = correction("abcdefghij")
        second = correction(first.text)
        edits = compose(first, second).edits
        assert apply_edits("abcdefghij", edits) == second.text
        assert all(edit.before == "abcdefghij"[edit.start : edit.end] for edit in edits)


def flagged(recipe, *versions):
    return [flag.probability >= 0.5 for flag in recipe.fuse(versions, flags=True).flags]


@pytest.fixture(scope="module")
def detection():
    rng = random.Random(9)

    def garbled(text):
        return " ".join(word + rng.choice("qxzj") * 2 if rng.random() < 0.25 else word for word in text.split())

    pairs = [(Document(str(n), garbled(text)), text) for _ in range(3) for n, text in enumerate(TEXT * 3)]
    return Training(ENGLISH, pairs, TEXT)


@pytest.mark.parametrize("switches", ["", "features=word+na,tags=sub-ins-del", "features=nw-1gram+lem-ngrams"])
def test_the_detector_flags_a_new_error_after_storing(switches, detection, tmp_path):
    train_recipe(f"problem-zones:{switches}", detection).save(tmp_path / "model")
    detector = load_recipe(tmp_path / "model")
    assert flagged(detector, Document("1", "they made tbe peace")) == [False, False, True, False]
    assert flagged(detector, Document("1", "")) == []


def test_confidence_comes_from_versions_or_from_the_engine(detection):
    detector = train_recipe("problem-zones:features=conf", detection)
    page = Document("1", "they want peace")
    assert flagged(detector, page, page, page) == [False] * 3
    assert flagged(detector, page, *[Document("1", "they went peace")] * 2) == [False, True, False]
    words = (Word(0, 4, confidence=1.0), Word(5, 9, confidence=0.35), Word(10, 15, confidence=1.0))
    assert flagged(detector, Document("1", page.contents, words)) == [False, True, False]
    with pytest.raises(OcrdexError, match="needs other versions"):
        flagged(detector, page)


def test_votes_count_the_systems_that_agree(detection):
    versions = Document("1", "they want peace"), *[Document("1", "they went peace")] * 2
    assert flagged(train_recipe("problem-zones:features=conf/na,votes=1", detection), *versions)[1]
    assert not flagged(train_recipe("problem-zones:features=conf/na,votes=2", detection), *versions)[1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("magdy", "no recipe 'magdy'(.|\n)*omni-font"),
        ("segments:smooth=on", "no switch 'smooth'(.|\n)*smoothing: on or off"),
        ("segments:channel=2:2", "takes m:n or 1:1, not '2:2'"),
        ("segments:position", "takes on or off"),
        ("segments:n=5,n=6", "set twice"),
        ("omni-font:beta=nan", "takes a number"),
        ("problem-zones:features=word+root", "lem-ngrams"),
    ],
)
def test_a_wrong_recipe_string_lists_what_is_valid(text, message):
    with pytest.raises(OcrdexError, match=message):
        parse_recipe(text)


@pytest.mark.parametrize("name", RECIPES)
def test_a_stored_recipe_string_reads_back(name):
    stored = parse_recipe(name).for_storing()
    assert parse_recipe(str(stored)) == stored


def test_a_run_overrides_only_what_training_left_open(training, tmp_path):
    train_recipe("segments:n=1,position=on", training).save(tmp_path / "model")
    spec = load_recipe(tmp_path / "model", "segments:n=3").spec
    assert (spec["n"], spec["position"]) == (3, True)
    with pytest.raises(OcrdexError, match="fixed in training"):
        load_recipe(tmp_path / "model", "segments:units=stems")
    with pytest.raises(OcrdexError, match="trained for the recipe segments"):
        load_recipe(tmp_path / "model", "confusions")


def test_a_newer_or_damaged_model_is_named(training, tmp_path):
    model = tmp_path / "model"
    train_recipe("omni-font", training).save(model)
    (model / "words.npy").write_bytes((model / "words.npy").read_bytes()[:200])
    with pytest.raises(OcrdexError, match="damaged"):
        load_recipe(model)
    (model / "model.json").write_text(json.dumps(json.loads((model / "model.json").read_text()) | {"version": 99}))
    with pytest.raises(OcrdexError, match="Upgrade ocrdex"):
        load_recipe(model)
