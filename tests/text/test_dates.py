"""Dates as catalogues write them. The examples and their answers are model-written."""

import random
from datetime import date, timedelta

import pytest
from babel.dates import format_date

from ocrdex.text.dates import read_date

WRITTEN = {
    (19120414, 19120414): """1912-04-14 | 1912/4/14 | 19120414 | 14 April 1912 | April 14th, 1912 | 14.4.1912
        | 4/14/1912 | 14-Apr-1912 | the 14th of April, 1912 | Sunday, April 14, 1912 | Sun, 14 Apr 1912 23:40:00 GMT
        | 1912-04-14T23:40:00Z | 1912-04-14 23:40:00.5+02:00 | 19120414234000 | 4/14/1912 11:40 PM | 14. IV. 1912.
        | 14. travnja 1912. | 14. travnja 1912. godine | ١٤ أبريل ١٩١٢ | 14 ابريل 1912 م | ١٤ نيسان ١٩١٢ | ۱۹۱۲/۰۴/۱۴
        | १९१२-०४-१४ | 14 de abril de 1912 | le 14 avril 1912 | 14 апреля 1912 г. | 1912年4月14日 | 1912. április 14.
        | [14 April 1912?] | 14 [April] 1912 | 1912 Apr. 14""",
    (19120401, 19120430): "1912-04 | April 1912 | Apr. 1912 | 04/1912 | travanj 1912. | 1912-04-00 | c. April 1912",
    (19120101, 19121231): "1912 | c. 1912 | ca.1912 | c1912 | circa 1912 | [1912?] | 1912. | 1912.0 | ١٩١٢ | oko 1912.",
    (19121001, 19121031): "تشرين الأول 1912 | تشرين اول ١٩١٢ | October 1912 | Oktober 1912 | octobre 1912",
    (19121201, 19121231): "December 1912 | décembre 1912 | decembre 1912 | prosinac 1912",
    (19120201, 19120229): "February 1912 | veljača 1912",
    (19120404, 19120404): "04/04/1912",
    (18900101, 18991231): "1890s | 1890's | [189-] | 189? | 189u | 189X | [189-?] | 1890-ih",
    (18000101, 18991231): "18-- | 18uu | 19th century",
    (19120101, 19141231): "1912-1914 | 1912–14 | 1912/1914 | 1912 to 1914 | [between 1912 and 1914] | 1912..1914",
    (19120414, 19120416): "14-16 April 1912 | April 14-16, 1912 | 1912-04-14/1912-04-16 | 14.–16. travnja 1912.",
    (19120401, 19120531): "April-May 1912 | April 1912 - May 1912 | 1912-04/1912-05",
    (19111222, 19121210): "1330 هـ | ١٣٣٠هـ | 1330 AH",  # as the tabular calendar has that year
}
AMBIGUOUS = {
    (19120101, 19121231): "03/04/1912 | 3.4.1912 | 3-4-1912 | ٣/٤/١٩١٢ | listopada 1912",
    (19110101, 19121231): "1911/12",
    (19000101, 19991231): "1900s",
    None: "14/4/12 | 12-04-14 | 14 April 12 | Apr-12 | 12",
}
NO_DATES = """n.d. | undated | NP 12/4 | 1912-02-30 | 1900-02-29 | 31/31/1912 | 1914-1912 | 1912- | before 1912 | 123456
    | Report of 1912 | May Smith 1912 | 1912-13-01 | 0000 | 9999 | 4 April May 1912 | 12/4"""


def cases(table):
    return [(text.strip(), days) for days, texts in table.items() for text in texts.split("|")]


def test_a_date_is_the_interval_that_it_names():
    read = {text: read_date(text) for text, _ in cases(WRITTEN)}
    assert {text: found and (found.days, found.is_ambiguous) for text, found in read.items()} == {
        text: (days, False) for text, days in cases(WRITTEN)
    }


def test_an_ambiguous_date_keeps_only_what_is_certain():
    read = {text: read_date(text) for text, _ in cases(AMBIGUOUS)}
    assert {text: found and (found.days, found.is_ambiguous) for text, found in read.items()} == {
        text: (days, True) for text, days in cases(AMBIGUOUS)
    }


def test_other_text_is_no_date():
    assert [text for text, _ in cases({None: NO_DATES}) if read_date(text)] == []


def test_the_language_of_a_collection_settles_its_own_forms():
    assert read_date("3. listopada 1912.", "hr").days == (19121003, 19121003)
    assert read_date("3 listopada 1912", "pl").days == (19121103, 19121103)
    assert read_date("3. 4. 1912.", "hr").days == read_date("03.04.1912", "de").days == (19120403, 19120403)
    assert read_date("03/04/1912", "hr").is_ambiguous


@pytest.mark.parametrize("locale", ["en_US", "en_GB", "ar", "ar_SY", "hr", "de", "fr", "es", "it", "ru", "pl", "tr"])
def test_every_day_is_read_back_as_its_locale_prints_it(locale):
    rng = random.Random(locale)
    for _ in range(60):
        day = date(1700, 1, 1) + timedelta(rng.randrange(120_000))
        for style in "long", "full":
            text = format_date(day, style, locale)
            found = read_date(text, locale[:2])
            assert found and found.days == (int(f"{day:%Y%m%d}"),) * 2, text


def test_no_text_makes_the_reader_fail_or_turns_an_interval_round():
    rng = random.Random(0)
    pieces = [*"-/., ?[]s0ـ²", "..", "1912", "0000", "14", "3", "00", "April", "c.", "هـ", "to", "19120414", "999"]
    found = [read_date("".join(rng.choices(pieces, k=rng.randint(1, 7)))) for _ in range(6000)]
    intervals = [one.days for one in found if one and one.days]
    assert len(intervals) > 100
    assert all(first <= last for first, last in intervals)
