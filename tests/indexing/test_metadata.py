"""Filters, orders and facets, against a brute-force evaluation of what each document was made from."""

import json
import random
from collections import Counter
from dataclasses import replace
from datetime import date, timedelta
from typing import NamedTuple

import pytest

import ocrdex
from ocrdex import Index, ReadOptions, SearchOptions
from ocrdex.indexing import build as building
from ocrdex.indexing.analysis import Analysis
from ocrdex.indexing.metadata import columns
from ocrdex.indexing.metadata.catalogue import MOST_FACET_VALUES
from ocrdex.text.document import Document
from ocrdex.text.edits import Correction
from ocrdex.text.errors import OcrdexError

WORDS = ["lifeboat", "harbour", "typhoid", "piano"]
TITLES = ["Argus 2", "Argus 10", "Écho", "Gazette", "الأهرام", "📰 weekly"]  # in the order that a reader expects
SUBJECTS = ["ice", "rail", "ships"]
ARABIC = str.maketrans("0123456789", "٠١٢٣٤٥٦٧٨٩")
PLAIN = {"repair": "none", "terms": "stem", "lang": "en", "workers": 1}
CATALOGUE = """id,title,date,shelfmark,text
n1,The Winchester News,1908-11-02,NP 12/4,Tbe lifeboat was launched at midnight.
n3,The Harbour Gazette,10 February 1921,NP 99/2,The lifeboat house needs a new roof.
n4,The Harbour Gazette,03/04/1899,NP 99/1,Typhoid fever in the town.
n5,The Evening Post,undated,NP 3/8,A woman was rescued by the lifeboat.
"""


class Truth(NamedTuple):
    """What a record means. Each field is a list of values that compare as they should."""

    record: dict
    title: list[int]
    subject: list[str]
    pages: list[float]
    date: list[tuple[date, date]]


def written_date(rng):
    day = date(1895, 1, 1) + timedelta(rng.randrange(7000))
    year, month = day.year, day.replace(day=1)
    return rng.choice(
        [
            (str(day), (day, day)),
            (f"{day.day} {day:%B %Y}", (day, day)),
            (f"{day:%Y%m%d}".translate(ARABIC), (day, day)),
            (f"{day:%b %Y}", (month, (month + timedelta(31)).replace(day=1) - timedelta(1))),
            (f"c. {year}", (date(year, 1, 1), date(year, 12, 31))),
            (f"{year}-{year + 2}", (date(year, 1, 1), date(year + 2, 12, 31))),
            (f"{year // 10}-", (date(year // 10 * 10, 1, 1), date(year // 10 * 10 + 9, 12, 31))),
        ]
    )


def made(doc_id, rng):
    title, subject = rng.sample(range(len(TITLES)), rng.random() < 0.8), rng.sample(SUBJECTS, rng.randrange(3))
    pages = rng.sample([-3, -0.5, 0, 2, 2.5, 10, 100, 1900], rng.choice([0, 1, 1, 2]))
    dates = [written_date(rng) for _ in range(rng.choice([0, 1, 1, 1, 2]))]
    fields = {
        rng.choice(["title", "title", "title", "Title"]): [rng.choice([str, str.upper])(TITLES[one]) for one in title],
        "subject": subject,
        "pages": [rng.choice([number, str(number)]) for number in pages] or "",
        "date": [text for text, _ in dates] or rng.choice([None, "n.d."]),
    }
    record = {"id": doc_id, "contents": " ".join(rng.choices(WORDS, k=rng.randint(1, 5))), **fields}
    return Truth(record, title, subject, pages, [span for _, span in dates])


def random_filter(rng):
    """The field, the filter's value, and the test of one value."""
    title, subject = rng.randrange(len(TITLES)), rng.choice(SUBJECTS)
    low, high = sorted(rng.sample([-3, -1, 0, 2.5, 10, 5000], 2))
    (start, (first, last)), (end, (_, final)) = sorted([written_date(rng), written_date(rng)], key=lambda one: one[1])
    return rng.choice(
        [
            ("title", TITLES[title].lower(), lambda value: value == title),
            ("subject", subject.upper(), lambda value: value == subject),
            ("pages", f"{low}..{high}", lambda value: low <= value <= high),
            ("pages", f"..{low}", lambda value: value <= low),
            ("date", start, lambda value: value[0] <= last and first <= value[1]),
            ("date", f"{start}..{end}", lambda value: value[0] <= final and first <= value[1]),
            ("date", f"{start}..", lambda value: first <= value[1]),
            ("date", f"..{end}", lambda value: value[0] <= final),
        ]
    )


def check_against_brute_force(path, truths, rng):
    with Index(path) as index:
        assert (index.info.fields, index.info.date_fields) == (("title", "subject", "pages", "date"), ("date",))
        for _ in range(30):
            word, sort = rng.choice(["", *WORDS]), rng.choice(["title", "subject", "pages", "date"])
            filters, is_falling = [random_filter(rng) for _ in range(rng.randrange(4))], rng.random() < 0.5
            tests = {name: [test for other, _, test in filters if other == name] for name, _, _ in filters}
            passing = [
                one
                for one in truths.values()
                if word in one.record["contents"]
                and all(any(test(v) for test in some for v in getattr(one, name)) for name, some in tests.items())
            ]
            options = SearchOptions(
                filters=[f"{name}={value}" for name, value, _ in filters],
                sort="-" * is_falling + sort,
                facets=["title", "subject", "date"],
            )
            found = index.search(word, hits=200, options=options)
            assert sorted(hit.doc_id for hit in found.hits) == sorted(one.record["id"] for one in passing), options
            assert found.total == len(passing)
            if word:
                plain = {hit.doc_id: hit.score for hit in index.search(word, hits=200).hits}
                assert [hit.score for hit in found.hits] == pytest.approx([plain[hit.doc_id] for hit in found.hits])
            places = [
                ((max if is_falling else min)(getattr(truths[h.doc_id], sort), default=None), h.score)
                for h in found.hits
            ]
            by_score = sorted(places, key=lambda place: -place[1])
            filled = sorted((p for p in by_score if p[0] is not None), key=lambda place: place[0], reverse=is_falling)
            assert places == filled + [place for place in by_score if place[0] is None], options
            check_facets(found.facets, passing)


def check_facets(facets, passing):
    years = Counter(y for one in passing for y in {y for a, b in one.date for y in range(a.year, b.year + 1)})
    assert facets["date"] == tuple((str(year), years[year]) for year in sorted(years))
    subjects = Counter(subject for one in passing for subject in one.subject)
    assert facets["subject"] == tuple(sorted(subjects.items(), key=lambda pair: (-pair[1], pair[0])))
    titles = Counter(TITLES[title].upper() for one in passing for title in one.title)
    assert sorted((title.upper(), count) for title, count in facets["title"]) == sorted(titles.items())


@pytest.mark.parametrize("seed", [0, 1])
def test_filters_orders_and_facets_equal_brute_force(seed, tmp_path, monkeypatch):
    monkeypatch.setattr(building, "SHARD_CHARACTERS", 600)
    monkeypatch.setattr(columns, "_BLOCK", 32)
    rng, truths, path = random.Random(seed), {}, tmp_path / "index"
    first = {"id": "first", "contents": "piano", "title": "Gazette", "subject": "ice", "pages": 2, "date": "1900-01-01"}
    truths["first"] = Truth(first, [3], ["ice"], [2], [(date(1900, 1, 1),) * 2])
    for numbers, add in (range(70), False), (range(55, 90), True):
        truths |= (new := {f"d{number}": made(f"d{number}", rng) for number in numbers})
        records = [one.record for one in (new if add else truths).values()]
        (tmp_path / "in.jsonl").write_text("".join(json.dumps(record) + "\n" for record in records))
        ocrdex.index(tmp_path / "in.jsonl", path, add=add, **PLAIN)
        if add:
            gone = rng.sample(sorted(truths.keys() - {"first"}), 20)
            ocrdex.delete(path, gone)
            truths = {doc_id: one for doc_id, one in truths.items() if doc_id not in gone}
        check_against_brute_force(path, truths, rng)


@pytest.fixture
def described(build):
    """An index with a document for each set of fields."""
    return lambda *rows: build([Correction(Document(f"d{n}", "news", metadata=row)) for n, row in enumerate(rows)])


@pytest.fixture(scope="module")
def newspapers(tmp_path_factory):
    folder = tmp_path_factory.mktemp("newspapers")
    (folder / "catalogue.csv").write_text(CATALOGUE)
    ocrdex.index(folder / "catalogue.csv", folder / "index", **PLAIN)
    with Index(folder / "index") as index:
        yield index


def ids(index, query="", **options):
    return [hit.doc_id for hit in index.search(query, options=SearchOptions(**options)).hits]


def test_columns_are_shown_searched_filtered_and_sorted(newspapers):
    (hit,) = newspapers.search("Winchester").hits
    assert hit.metadata == {"title": "The Winchester News", "date": "1908-11-02", "shelfmark": "NP 12/4"}
    assert ids(newspapers, "lifeboat", sort="-Date") == ["n3", "n1", "n5"]
    assert ids(newspapers, sort="shelf mark") == ["n5", "n1", "n4", "n3"]
    assert ids(newspapers, filters=["TITLE = the harbour  gazette", "date=..1900"]) == ["n4"]
    assert ids(newspapers, filters="date=Undated") == ["n5"]


@pytest.mark.parametrize(
    ("written", "problem"),
    [
        ("date=03/04/1899", "can be read in more than one way. Write it as 1912-04-14"),
        ("date=1890..14/4/12", "'14/4/12' can be read in more than one way"),
        ("date=soon", "holds dates, and 'soon' is not one"),
        ("date=1910..1900", "ends before it starts"),
        ("title=1..2", "is no range"),
        ("date>=1900", "is not a filter. Write FIELD=VALUE"),
        ("date", "is not a filter"),
        ("author=Smith", "no field 'author'. Its fields are: title, date, shelfmark"),
    ],
)
def test_a_bad_filter_is_explained(newspapers, written, problem):
    with pytest.raises(OcrdexError, match=problem):
        ids(newspapers, filters=written)


def test_doubtful_dates_are_named_with_their_documents(tmp_path, caplog):
    rows = "".join(f"u{number},News,n.d.,12/4,news\n" for number in range(6))
    (tmp_path / "in.csv").write_text(CATALOGUE + rows)
    ocrdex.index(tmp_path / "in.csv", tmp_path / "index", **PLAIN)
    assert "In 1 document, 'date' can be read in more than one way: n4 ('03/04/1899')." in caplog.text
    assert "In 7 documents, 'date' cannot be read as a date: n5 ('undated'), u0 ('n.d.')," in caplog.text
    assert "u3 ('n.d.') and 2 more." in caplog.text
    assert "'shelfmark' can" not in caplog.text


def test_a_field_holds_dates_by_its_name_or_by_values_that_could_be_nothing_else(described):
    dates = {"year": 1912, "pubDate": "19120414", "التاريخ": "١٩١٢", "sent": "14 April 1912", "dc": {"date": "191-"}}
    others = {"words": 1912, "mark": "1912/4", "accession": "1998.4.12", "barcode": 19120414, "update": 1500}
    index = described(dates | others | {"title": "April 1912", "year of what": "flood"}, {"title": "The Post"})
    assert index.info.date_fields == ("year", "pubDate", "التاريخ", "sent", "dc.date")
    assert ids(index, filters="date=1915") == ["d0"]


def test_long_and_odd_values_are_filtered_and_facets_are_bounded(described):
    long, name = "é" * 40_000, "a b=c\n" * 100
    index = described({"note": long, name: 1}, {"note": long + "x"}, *({"note": f"So… {n}.."} for n in range(60)))
    assert ids(index, filters=f"note={long}") == ["d0"]
    assert ids(index, filters="note=so… 7..") == ["d9"]
    assert len(index.info.fields) == 2
    counted = index.search("news", options=SearchOptions(facets="note")).facets["note"]
    assert len(counted) == MOST_FACET_VALUES
    assert all(label.startswith("So… ") for label, _ in counted)


def test_a_field_goes_with_its_last_document(tmp_path):
    (tmp_path / "in.csv").write_text("id,text,donor\na,news,Smithers\nb,news,\n")
    assert ocrdex.index(tmp_path / "in.csv", tmp_path / "index", **PLAIN).fields == ("donor",)
    assert ocrdex.delete(tmp_path / "index", "a").fields == ()
    with pytest.raises(OcrdexError, match="its documents have no metadata"):
        ocrdex.search(tmp_path / "index", "news", options=SearchOptions(sort="donor"))


def test_a_changed_catalogue_is_not_resumed(tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    (tmp_path / "a.txt").write_text("news")
    (table := tmp_path / "c.csv").write_text("id,title\na,Old\n")
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(building.Build, "publish", interrupt)
        ocrdex.index(tmp_path / "a.txt", tmp_path / "index", reading=ReadOptions(metadata=table), **PLAIN)
    table.write_text("id,title\na,Newer\n")
    ocrdex.index(tmp_path / "a.txt", tmp_path / "index", reading=ReadOptions(metadata=table), **PLAIN)
    assert ocrdex.search(tmp_path / "index", "news").hits[0].metadata == {"title": "Newer"}


def test_format_1_stores_metadata_and_says_what_filters_need(tmp_path, caplog):
    path, analysis = tmp_path / "index", replace(Analysis.choose("en", "none"), version=1)
    building.index_corrections([Correction(Document("old", "news"))], path, analysis)
    (tmp_path / "in.csv").write_text(CATALOGUE)
    ocrdex.index(tmp_path / "in.csv", path, add=True, workers=1)
    assert "is of format 1: metadata is stored and shown" in caplog.text
    assert ocrdex.search(path, "typhoid").hits[0].metadata["shelfmark"] == "NP 99/1"
    with pytest.raises(OcrdexError, match="it is of format 1"):
        ocrdex.search(path, "typhoid", options=SearchOptions(filters="date=1899"))
