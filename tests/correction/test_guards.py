"""What is no misread word stays, with the default, `--fast` and fusion alike. The texts are model-written."""

import random
import re

import pytest

from ocrdex import CorrectOptions
from ocrdex.correction.candidates.batch import Batch
from ocrdex.correction.candidates.shields import blanked
from ocrdex.correction.corrector import prepare
from ocrdex.correction.fast.corrector import prepare_fast
from ocrdex.correction.fusion.fuser import prepare_fusion
from ocrdex.correction.lattice.arcs import BRIDGE, DROP
from ocrdex.correction.settings import Settings
from ocrdex.formats.versions import VersionSet
from ocrdex.text.document import Document
from ocrdex.text.languages import get_language
from ocrdex.text.tokens import tokenize

ENGLISH = get_language("en")
NEWS = (
    "Tbe council met on Monday evening in the town hall, and the mayor took tbe chair. A letter was read from tbe "
    "harbour master, wbo asked that the old pier sbould be repaired before the winter. Tbe po1ice came w1th the "
    "clerk, who sa1d that it 1s t1me to beg1n, and that the cost 0f the work wi11 be paid out 0f the general rate. "
    "Tbe roads, whicb had suffered mucb from the late storms, were referred to a committee."
)
BEFORE, AFTER = "Tbe po1ice came w1th the clerk, ", ", whicb was read."
MENDED_BEFORE, MENDED_AFTER = "The police came with the clerk, ", ", which was read."


@pytest.fixture(scope="module")
def default():
    return prepare([Document("", NEWS)], None, ENGLISH)


@pytest.fixture(scope="module")
def fuser():
    return prepare_fusion(VersionSet([[Document("", NEWS)]] * 3), None, ENGLISH)


@pytest.fixture(scope="module", params=["default", "fast", "fusion"])
def correct(request):
    """A function from a text to its correction. Fusion gets it as one of its versions, with no other to help."""
    if request.param == "fast":
        settings = Settings.from_options(CorrectOptions(fast=True))
        corrector = prepare_fast([Document("", NEWS)], None, ENGLISH, settings)
    else:
        corrector = request.getfixturevalue("fuser" if request.param == "fusion" else "default")

    def corrected(text):
        documents = [Document("", text)]
        if request.param == "fusion":
            other = text.replace(BEFORE, MENDED_BEFORE).replace(AFTER, MENDED_AFTER)
            documents = VersionSet([documents, [Document("", other)], [Document("", other)]])
        return next(iter(corrector.correct_all(documents, workers=1))).text

    return corrected


@pytest.mark.parametrize(
    "text",
    [
        "4to, 8vo, 12mo, 2nd, 1st, 3rd, 5ml, 200G, 1L5, B12, A1, H2O, CO2 and Fe2O3",
        "Rye 18s. 4d., oats 1s 6d, hay 1s. 9d. and £15 or 1,500",
        "12 cwt. 3 qrs. 10 lb. 5 oz",
        "CLXII, CCXXI, MDCCXXXX, ccxi, xiij and pp. xiv-xvii",
        "see [12], (b), the wind* and the harbour² or harbour1",
        "Article(s), (re)write, R&D, AT&T, B/D, c/o, &c.",
        "J. Smith, W. H. Hay and O'Brien",
        "a b c d, x y z and A B C D E",
        "q  r  t  v",
        '<table><tr><th>Rye</th><td colspan="2" class="tbe wbo">Oats</td></tr></table>',
        "caf&eacute; &nbsp; &amp; <b>W</b>ord <!-- tbe note -->",
        r"$\frac{a}{b} + \mathrm{d}x \leq \sqrt{n}$ \cite{tbe} \emph{rye} na\"ive",
        r"\[ tbe = wbo \] and $$tbe_i$$",
        "`tbe_wbo` and [rye](tbe/whicb.md) ![map](data:image/png;base64,tbe/wbo+whicb==)",
        "\n```python\ntbe = wbo\n\nwhicb\n```\n",
    ],
)
def test_what_is_no_prose_stays_and_the_prose_around_it_is_mended(correct, text):
    assert correct(BEFORE + text + AFTER) == MENDED_BEFORE + text + MENDED_AFTER


@pytest.mark.parametrize("layout", ["<p>{}</p>", r"\textbf{{ {} }}", "[ {} ](a.md)", "< {} >", "$5 {} $6", "\\ {} \\"])
def test_prose_inside_markup_or_between_stray_signs_is_mended(correct, layout):
    assert correct(layout.format(BEFORE + "Ann" + AFTER)) == layout.format(MENDED_BEFORE + "Ann" + MENDED_AFTER)


def test_digits_that_are_misread_letters_are_mended(default):
    (correction,) = default.correct_all([Document("", NEWS)], workers=1)
    assert not re.search(r"\d", correction.text)


@pytest.mark.parametrize(
    ("spaced", "joined"),
    [
        ("G R E A T  F I R E", "GREAT  FIRE"),
        ("G R E A T F I R E", "GREAT FIRE"),
        ("N O T I C E   T O   M A R I N E R S", "NOTICE   TO   MARINERS"),
        ("built a w a r e h o u s e there", "built a warehouse there"),
        ("the w a r e h o u s e's roof", "the warehouse's roof"),
        ("the w a r e-\nh o u s e", "the ware-\nhouse"),
        ("the w a r e ho u s e", "the warehouse"),
        ("T h o r n w i c k b y", "T h o r n w i c k b y"),
        ("a g r e a t er sum", "a g r e a t er sum"),
        ("p r i s o n » r s", "p r i s o n » r s"),
        ("marks A B A A C B", "marks A B A A C B"),
        ("`w a r e h o u s e`", "`w a r e h o u s e`"),
    ],
)
def test_spaced_words_are_joined_whole_or_left(correct, spaced, joined):
    assert correct(BEFORE + spaced + AFTER) == MENDED_BEFORE + joined + MENDED_AFTER


def test_a_stray_capital_is_made_small_and_a_meant_one_stays(correct):
    meant = "NatWest, macOS, kWh, `waS` and www.a.org/waS"
    assert (
        correct(f"{BEFORE}it waS the houSe of {meant}{AFTER}")
        == f"{MENDED_BEFORE}it was the house of {meant}{MENDED_AFTER}"
    )


def test_full_caution_joins_nothing():
    documents = [Document("", "G R E A T  F I R E")]
    corrector = prepare(documents, None, ENGLISH, Settings(caution=1.0))
    assert [correction.edits for correction in corrector.correct_all(documents, workers=1)] == [()]


def test_a_spaced_heading_is_found_as_a_phrase(cli, tmp_path):
    (tmp_path / "fire.txt").write_text("G R E A T  F I R E\nThe w a r e h o u s e at the docks was burnt on Monday.")
    cli("index", "fire.txt", "-o", "ix", "--lang", "en", cwd=tmp_path)
    assert "docks" in cli("search", "ix", '"great fire"', cwd=tmp_path).stdout


def test_no_arc_removes_a_garbled_number_or_an_initial(default):
    generator = default.scorer.generator
    text = "the circum- 7 stances and circum- z stances 1z or page 4 of Z Smith and j. Smith z then"
    batch = Batch([Document("", text)], generator.lexicon)
    arcs = generator.lattice(batch)
    gone = [*arcs["first"][arcs["kind"] == DROP], *(arcs["first"][arcs["kind"] == BRIDGE] + 1)]
    removable = {batch.type_texts[batch.types[token]] for token in gone}
    assert "z" in removable and removable.isdisjoint({"7", "1z", "4", "Z", "j"})


@pytest.mark.parametrize(
    ("base", "other", "expected"),
    [
        ("the town 1z hall", "the town hall", "the town 1z hall"),
        ("said J. Smith", "said Smith", "said J. Smith"),
        ("in chapter CLXII of", "in chapter CLXVI of", "in chapter CLXVI of"),
        ('the <td colspan="2">town', 'the <td rowspan="3">town', 'the <td colspan="2">town'),
    ],
)
def test_other_versions_may_mend_a_number_but_not_remove_it_or_touch_markup(fuser, base, other, expected):
    versions = VersionSet([[Document("", text)] for text in (base, other, other)])
    assert [correction.text for correction in fuser.correct_all(versions, workers=1)] == [expected]


@pytest.mark.parametrize("seed", range(5))
def test_fast_and_the_default_shield_the_same_tokens(default, seed):
    rng = random.Random(seed)
    pieces = ["<b>", "</b>", "&amp;", "$x_i$", "12 cwt.", "a b c", "tbe", "word", "`code`", "1s 6d", *" " * 6, "\n"]
    text = "".join(rng.choices(pieces, k=300))
    batch = Batch([Document("", text)], default.scorer.generator.lexicon)
    open_tokens = [token for token, shut in zip(tokenize(text), batch.in_address[1:-1], strict=True) if not shut]
    assert open_tokens and list(tokenize(blanked(text))) == open_tokens
