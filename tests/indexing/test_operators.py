"""Operators against a plain evaluation over every path through each document's readings."""

import itertools
import random
import re

import pytest

from ocrdex.api.search import SearchOptions
from ocrdex.formats.topics import Topic
from ocrdex.text.document import Document
from ocrdex.text.edits import Correction, Edit, Reading
from ocrdex.text.errors import OcrdexError

# Each is its own stem, and in the word list, so that only the readings given here can stand for it.
WORDS = ["boat", "coat", "goat", "roof", "root", "wind", "wing", "storm", "board", "crew"]
TITLES = ["harbor post", "harbor star", "river post", "star"]
OPERATORS = SearchOptions(operators=True)


def found(index, query, **options):
    hits = index.search(query, hits=1000, options=SearchOptions(operators=True, **options)).hits
    return sorted(hit.doc_id for hit in hits if not hit.weak)


def random_document(rng, number):
    """With, for each token, what is shown and all that it may say."""
    tokens, edits, readings, start = rng.choices(WORDS, k=rng.randint(0, 7)), [], [], 0
    shown, choices = [], []
    for token in tokens:
        span, others = (start, start + len(token)), rng.sample([word for word in WORDS if word != token], 2)
        own = [token] if (kind := rng.random()) < 0.6 else [token, others[0]] if kind < 0.8 else [*others, token]
        readings += [Reading(*span, word, p) for word, p in zip(own, (0.6, 0.3, 0.1), strict=False) if own[1:]]
        edits += [Edit(*span, token, own[0], 0.6)] if own[0] != token else []
        shown.append(own[0])
        choices.append(own)
        start = span[1] + 1
    metadata = {"title": rng.choice(TITLES), "date": f"{rng.randint(1900, 1905)}-0{rng.randint(1, 9)}-11"}
    document = Document(f"d{number}", " ".join(tokens), metadata=metadata)
    return Correction(document, tuple(edits), tuple(readings)), shown, choices


def fits(pattern, word):
    return re.fullmatch(pattern.replace("?", ".").replace("*", ".*"), word) is not None


def random_query(rng, depth):
    """Its text, and a test of (shown words, choices, metadata, whether it is wanted)."""

    def leaf(holds):
        return lambda shown, choices, _, wanted: any(map(holds, itertools.product(*choices) if wanted else [shown]))

    kind = rng.choice(["word", "wild", "phrase", "near", "title", "date"] + ["AND", "OR", "NOT", "-", "list"] * depth)
    if kind in ("word", "wild"):
        pattern = rng.choice(WORDS if kind == "word" else ["?oat", "roo*", "w?n*", "*rd", "bo*t", "zz*"])
        return pattern, leaf(lambda path: any(fits(pattern, word) for word in path))
    if kind == "phrase":
        words = rng.choices([*WORDS, "?oat"], k=rng.randint(2, 3))
        return f'"{" ".join(words)}"', leaf(
            lambda path: any(all(map(fits, words, path[at:])) for at in range(len(path) - len(words) + 1))
        )
    if kind == "near":
        words, slop = rng.sample(WORDS, 2), rng.randint(0, 3)

        def near(shown, choices, _, wanted):
            first, second = (
                [at for at, own in enumerate(choices) if word in own[: 3 if wanted else 1]] for word in words
            )
            return any(abs(one - other) <= slop + 1 for one in first for other in second)

        return f'"{" ".join(words)}"~{slop}', near
    if kind == "title":
        title = rng.choice(["harbor", "star", '"harbor post"', "riv*", '"post harbor"'])
        return f"title:{title}", lambda _, __, metadata, wanted: title.strip('"*') in metadata["title"]
    if kind == "date":
        low, high = sorted(rng.choices(range(1900, 1906), k=2))
        text = rng.choice([f"date:{low}..{high}", f"date:[{low} TO {high}]"])
        return text, lambda _, __, metadata, wanted: low <= int(metadata["date"][:4]) <= high
    (left, first), (right, second) = random_query(rng, depth - 1), random_query(rng, depth - 1)
    if kind in ("NOT", "-"):
        text = f"({left}) {'NOT ' if kind == 'NOT' else '-'}({right})"
        return text, lambda *given: first(*given) and not second(*given[:3], not given[3])
    if kind == "AND":
        return f"({left}) AND ({right})", lambda *given: first(*given) and second(*given)
    return f"({left}) {'OR' * (kind == 'OR')} ({right})", lambda *given: first(*given) or second(*given)


def test_operators_and_filters_equal_a_brute_force_evaluation(build):
    rng = random.Random(13)
    documents = [random_document(rng, number) for number in range(60)]
    index, sizes = build([correction for correction, _, _ in documents], "expand", None), set()
    for _ in range(250):
        query, holds = random_query(rng, rng.randint(0, 3))
        titles = rng.sample(TITLES, rng.choice([0, 0, 1, 2]))
        expected = sorted(
            one.document.id
            for one, shown, choices in documents
            if holds(shown, choices, one.document.metadata, True)
            and one.document.metadata["title"] in (titles or TITLES)
        )
        assert found(index, query, filters=[f"title={title}" for title in titles]) == expected, query
        sizes.add(len(expected))
    assert len(sizes) > 30


@pytest.fixture
def catalogue(build):
    texts = {
        "a": "The lifeboat was launched",
        "b": "The harbour board met. The lifeboat house needs a new roof",
        "c": "No women are ill near the harbour",
        "d": "A woman and John O'Brien, a smith",
    }
    titles = {"a": "The Times", "b": "The Harbour Gazette", "c": "The Post", "d": "The Harbour Gazette"}
    corrections = [
        Correction(Document(key, text, metadata={"Paper title": titles[key]})) for key, text in texts.items()
    ]
    return build(corrections, "expand", None)


def test_how_a_list_and_its_operators_are_read(catalogue):
    for query, expected in {
        "lifeboat NOT harbour": "a",
        "launched OR lifeboat AND roof": "ab",  # AND binds more tightly
        "launched roof AND board": "b",
        "lifeboat women NOT roof": "ac",
        "NOT lifeboat": "cd",
        "+lifeboat women": "ab",
        '"new roof" OR "are ill"': "bc",
        '"new roof" women -launched': "b",
        "lifeboat paper_title:gazette": "b",
        "papertitle:(times OR post)": "ac",
        "harbour": "bcd",
        "text:harbour": "bc",
        "id:c": "c",
        "the AND ill": "c",
        "(the launched)": "a",
        "O'Brien AND smith": "d",
        "Brien-O AND smith": "",
        "was a lifeboat launched?": "ab",
        '"roof lifeboat"~4': "b",
        '"roof lifeboat"~3': "",
        '"wom?n are"': "c",
        "gaz*": "bd",
        "... AND roof": "b",
    }.items():
        assert "".join(found(catalogue, query)) == expected, query


def test_only_what_is_wanted_is_marked(catalogue):
    matches = catalogue.matches("b", "life* (roof OR NOT harbour)", options=OPERATORS)
    assert [match.ocr for match in matches] == ["lifeboat", "roof"]


def test_plain_words_give_the_same_with_operators_on(catalogue):
    for query in "lifeboat harbours", '"new roof" woman', "lifebuoy":
        assert catalogue.search(query, options=OPERATORS) == catalogue.search(query)


def test_a_plain_query_that_looks_like_operators_gets_a_notice(catalogue):
    for query in "a NOT b", "a AND b", "a -b", '"a b"~5', "wom?n", "harb*", "paper_title:post":
        (notice,) = catalogue.search(query).notices
        assert "--operators" in notice
    for query in "and or not", "Anglo-Saxon (old) - why?", "Note:this at 10:30", "* * *":
        assert catalogue.search(query).notices == ()


def test_topics_take_operators_only_on_request(catalogue):
    topics = [Topic("7", "lifeboat NOT roof")]
    assert [hit.doc_id for hit in catalogue.run(topics, options=OPERATORS)] == ["a"]
    assert {hit.doc_id for hit in catalogue.run(topics)} == {"a", "b"}
    with pytest.raises(OcrdexError, match="Topic 8"):
        list(catalogue.run([Topic("8", "roof AND")], options=OPERATORS))


def test_bad_syntax_is_explained(catalogue):
    for query, explanation in {
        "(roof": r"\( at character 1 is never closed",
        "roof)": r"\) at character 5 closes no bracket",
        ") roof": "closes no bracket",
        "roof AND": "AND at character 6 needs a word after it",
        "OR roof": "OR at character 1 needs a word before it",
        "roof AND OR board": "AND at character 6 needs a word after it",
        "roof NOT": "needs a word after it",
        "roof ()": "needs a word after it",
        'new "roof board': "Add a quotation mark",
        '"new roof"~x': "the most words",
        "roof~2": "belongs after a phrase",
        "titel:post": "Its fields are: Paper title",
        "r*": "too many words",
        "(" * 500 + "a" + ")" * 500: "more than 30 brackets",
        "a?b?c?d?e?f?g?h": "too intricate",
    }.items():
        with pytest.raises(OcrdexError, match=explanation):
            catalogue.search(query, options=OPERATORS)


def test_any_string_gives_hits_or_an_explanation(catalogue):
    rng, outcomes = random.Random(2), set()
    parts = [
        *'()"*?~:-+[]. \\/|;^2é图',
        " AND ",
        " OR ",
        " NOT ",
        " TO ",
        "roof",
        "text:",
        "papertitle:",
        "id:",
        "\udc80",
    ]
    for _ in range(600):
        query = "".join(rng.choices(parts, k=rng.randint(1, 8)))
        try:
            outcomes.add(bool(catalogue.search(query, options=OPERATORS).hits))
        except OcrdexError:
            outcomes.add(None)
    assert outcomes == {True, False, None}


def test_a_huge_expansion_is_refused(build):
    index = build({"a": " ".join(f"ab{number}" for number in range(30_000))}, terms="word")
    with pytest.raises(OcrdexError, match="more than 2,000 words"):
        index.search("ab*", options=OPERATORS)
    assert found(index, "ab123*") == ["a"]
