import random

import pytest

from ocrdex.correction.alignment.versions import align_versions, align_words


def slots(*texts):
    versions = [text.split() for text in texts]
    return [
        tuple(" ".join(words[r.start : r.stop]) for words, r in zip(versions, slot, strict=True))
        for slot in align_versions(versions)
    ]


def invented_words(rng, count):
    return ["".join(rng.choices("abcdefghijklmnop", k=rng.randint(2, 8))) for _ in range(count)]


def test_the_example_of_the_thesis_aligns_two_to_one_and_one_to_two():
    assert slots("كافيك وكافي أتباعكافلا", "كئيكوكافي ناعك فلا") == [
        ("كافيك وكافي", "كئيكوكافي"),
        ("أتباعكافلا", "ناعك فلا"),
    ]


def test_a_speck_read_as_a_word_gets_a_slot_of_its_own():
    assert slots("tbe wing", "the i wimg") == [("tbe", "the"), ("", "i"), ("wing", "wimg")]


def test_a_slot_ends_only_where_every_version_has_a_gap():
    assert slots("in the slipstream", "inthe slipstream", "in the slip stream") == [
        ("in the", "inthe", "in the"),
        ("slipstream", "slipstream", "slip stream"),
    ]


@pytest.mark.parametrize("lacking", range(3))
def test_a_line_that_one_version_lacks_is_still_aligned_among_the_others(lacking):
    texts = ["first second lost linc here third", "first second lost line herc third"]
    texts.insert(lacking, "first second third")
    found = [slot[:lacking] + slot[lacking + 1 :] for slot in slots(*texts) if not slot[lacking]]
    assert found == [("lost", "lost"), ("linc", "line"), ("here", "herc")]


def test_slots_cover_every_version_in_order():
    rng = random.Random(1)
    for _ in range(300):
        page = " ".join(invented_words(rng, rng.randint(0, 25)))
        noise = rng.random()
        versions = [
            "".join(rng.choice(["", " ", "x", c + " "]) if rng.random() < noise else c for c in page).split()
            for _ in range(rng.randint(1, 4))
        ]
        found = list(align_versions(versions))
        assert all(any(slot) for slot in found)
        for number, words in enumerate(versions):
            assert [index for slot in found for index in slot[number]] == list(range(len(words)))


def test_a_long_text_stays_aligned_across_missing_pages():
    rng = random.Random(2)
    page = invented_words(rng, 20_000)
    kept = [*range(5000), *range(9000, 20_000)]
    other = [page[index] + "z" * (rng.random() < 0.3) for index in kept]
    pairs = {(a.start, b.start) for a, b in align_words(page, other) if len(a) == len(b) == 1}
    assert len(pairs & {(index, place) for place, index in enumerate(kept)}) >= len(kept) - 2


def test_a_long_text_with_nothing_unique_is_aligned_too():
    assert list(align_words(["la"] * 9000, ["la"] * 9000)) == [(range(i, i + 1),) * 2 for i in range(9000)]
