"""What the author wrote stays, on a page or two with nothing to learn from. The texts are model-written."""

import random

import pytest
import wordfreq
from old_books import misread, modern_pages, share_equal

from ocrdex import CorrectOptions, correct_texts

NEWS = (
    "Tbe council met on Monday evening in the town hall, and the mayor took the chair. A letter was read from tbe "
    "harbour master, wbo asked that the old pier should be repaired before the winter."
)
ARABIC = "ذهب الولد إلى المدرسة في الصباح وقرأ كتابا عن تاريخ المدينة ثم رجع إلى البيت مع أخيه الصغير"
both_modes = pytest.mark.parametrize("fast", [False, True])


def corrected(texts, lang, fast=False, **options):
    return [one.text for one in correct_texts(texts, lang=lang, options=CorrectOptions(fast=fast, **options))]


@both_modes
@pytest.mark.parametrize(
    "text",
    [
        "Mrs. Anwenna Trelowick and Mr. Osbaldo Farthingay came to the meeting with Dr. Thenmozhi.",
        "A woman was rescued from the river by John O'Brien, and taken to Brien's farm by Mary Smyth.",
        "It hath pleased the King to shew the antient towne, and he gaue them leaue to chuse a publick officer.",
        "'Tis o'er, he lov'd and ne'er return'd. The farmer's boy isn't in the poet's garden.",
    ],
)
def test_names_old_words_and_elisions_stay(text, fast):
    news, own = corrected([NEWS, text], "en", fast)
    assert own == text
    assert news.startswith("The council")


def test_a_word_that_nothing_fits_is_kept_and_flagged():
    (one,) = correct_texts([f"{NEWS} The clerk spoke of the xqzvbrtk and of the roads."], lang="en")
    start = one.document.contents.index("xqzvbrtk")
    assert "xqzvbrtk" in one.text
    assert [flag.probability > 0.5 for flag in one.flags if flag.start == start] == [True]


def with_hyphens(pages, share):
    rng = random.Random(0)
    broken = [
        [f"{w[:3]}-{w[3:]}" if len(w) > 7 and rng.random() < share else w for w in page.split()] for page in pages
    ]
    return [" ".join(words) for words in broken]


@both_modes
def test_line_end_hyphens_inside_lines_are_joined_where_they_are_a_habit(fast):
    page = "elle a posé sa cein-ture sur le gouver-nement, peut-être à Saint-Denis, vis-à-vis du grand-père"
    *others, own = corrected([*with_hyphens(modern_pages("fr", 20), 0.3), page], "fr", fast)
    assert own == "elle a posé sa ceinture sur le gouvernement, peut-être à Saint-Denis, vis-à-vis du grand-père"
    assert "".join(others).count("-") < 0.1 * "".join(with_hyphens(modern_pages("fr", 20), 0.3)).count("-")


def test_they_stay_where_they_are_no_habit_or_the_user_keeps_them(tmp_path):
    page = "he came to-day by the rail-way to the gov-ernment office"
    assert corrected([*modern_pages("en", 20), page], "en")[-1] == page
    (tmp_path / "rules").write_text("hyphens keep\n")
    pages = with_hyphens(modern_pages("en", 20), 0.3)
    assert "".join(corrected(pages, "en", spelling=tmp_path / "rules")).count("-") >= 0.98 * "".join(pages).count("-")


@both_modes
def test_an_arabic_word_keeps_its_clitic(fast):
    words = ["الانصباب", "الاستفراغ", "الحمية", "الأخلاط", "التداوي"]
    noisy = ARABIC.replace("المدرسة", "المدرسه").replace("البيت", "البيث").replace("تاريخ", "تاريح")
    pages = [f"{noisy} {word} في {word} من {word} على {word}" for word in words]
    page = f"{noisy} " + " ".join(f"{clitic}{word}" for word in words for clitic in "وب")
    assert corrected([*pages, page], "ar", fast)[-1].split()[-10:] == page.split()[-10:]


def test_an_arabic_comma_that_was_read_as_a_hamza_comes_back():
    page = "وصل الرجل إلى بيتهء وجلس مع أهلهء ثم خرج في المساء إلى السوقء واشترى الماء والدواء لولدهء وعاد"
    assert corrected([f"{ARABIC} {page}"], "ar")[0].endswith(page.replace("هء", "ه،").replace("قء", "ق،"))


def test_hindi_is_corrected_though_its_commonest_character_is_no_letter():
    rng, words = random.Random(0), [word for word in wordfreq.top_n_list("hi", 1500) if not word.isascii()]
    clean = [" ".join(rng.choices(words, [1 / (rank + 9) for rank in range(len(words))], k=200)) for _ in range(10)]
    seen = [misread(page, {"व": "ब", "ध": "घ"}, 0.4) for page in clean]
    assert 1 - share_equal(corrected(seen, "hi"), clean) < 0.6 * (1 - share_equal(seen, clean))


def test_a_final_sigma_is_no_misreading():
    (one,) = correct_texts(["ο πρόεδρος της δημοκρατίας μίλησε στους πολίτες της χώρας για τις εκλογές"], lang="el")
    assert one.edits == ()
    assert max((flag.probability for flag in one.flags), default=0) < 0.1


def test_a_clean_old_page_stays_beside_misread_ones():
    old = "It hath pleased the King to shew his favour vnto the antient towne. 'Tis o'er, he lov'd and ne'er return'd."
    clean = "The clerk then reported on the state of the roads, which had suffered much from the late storms."
    assert (
        corrected([f"{NEWS} {clean}", clean.replace("roads", "bridges"), *modern_pages("en", 1, 80), old], "en")[-1]
        == old
    )
