"""Tags in PAGE's `custom` stay on their words. The texts are model-written."""

import random
import re

import pytest
from lxml import etree


def units(text):
    return len(text.encode("utf-16-le")) // 2


def tagged(name, marked, inner="", more=""):
    """What stands in brackets gets a tag."""
    tags = [
        f"place {{offset:{units(re.sub(r'[][]', '', marked[: match.start()]))}; length:{units(match[1])};{more}}}"
        for match in re.finditer(r"\[(.*?)\]", marked, re.S)
    ]
    text = f"<TextEquiv><Unicode>{re.sub(r'[][]', '', marked)}</Unicode></TextEquiv>"
    return f'<{name} custom="structure {{type:x;}} {" ".join(tags)}">{inner}{text}</{name}>'


def covered(folder, name):
    found = []
    for element in etree.parse(folder / "p.xml").iter(name):
        assert element.get("custom").startswith("structure {type:x;}")
        text = element.findtext("TextEquiv/Unicode").encode("utf-16-le")
        spans = re.findall(r"offset:(\d+); length:(\d+);", element.get("custom"))
        found += [text[2 * int(offset) :][: 2 * int(length)].decode("utf-16-le") for offset, length in spans]
    return found


@pytest.fixture
def corrected(save, write_back):
    return lambda region, fixes: write_back(save("p.xml", f"<PcGts><Page>{region}</Page></PcGts>"), fixes)


@pytest.mark.parametrize(
    ("marked", "fixes", "expected"),
    [
        ("The governrnent will meet in [London] today.", {"governrnent": "government"}, ["London"]),
        ("to [Arnsterdarn], then [Rorne]", {"Arnsterdarn": "Amsterdam", "Rorne": "Rome"}, ["Amsterdam", "Rome"]),
        ('at "[ondo]" now', {"ondo": "London"}, ["London"]),
        ("in[London]today", {"inLondontoday": "in London today"}, ["London"]),
        ("in [Lon don] , then", {"Lon don ,": "London,"}, ["London"]),
        ("  tbee  cafe\u0301 of [Paris] ", {"tbee": "the"}, ["Paris"]),
        ("𝔄 tbee [𝔅ern] is", {"tbee": "the"}, ["𝔅ern"]),
        ("the [D]over rnail", {"rnail": "mail"}, ["D"]),
        ("rnail [] to [~] Hull", {"rnail": "mail", "~ ": ""}, ["", ""]),
    ],
)
def test_tags_of_a_line(corrected, marked, fixes, expected):
    assert covered(corrected(f"<TextRegion>{tagged('TextLine', marked)}</TextRegion>", fixes), "TextLine") == expected


def test_a_continued_tag_and_the_regions(corrected):
    lines = "".join(tagged("TextLine", text, more=" continued:true;") for text in ("frorn [Lon]", "[dou] to Hull"))
    out = corrected(tagged("TextRegion", "frorn Lon\ndou to [Hull]", lines), {"frorn": "from", "Lon\ndou": "London"})
    assert (covered(out, "TextLine"), covered(out, "TextRegion")) == (["Lon-", "don"], ["Hull"])


def test_tags_of_words_that_are_divided_and_joined(corrected):
    words = "".join(tagged("Word", text) for text in ("in[Hull]", "St", "[Ive]", "s", "[NewYork]"))
    fixes = {"inHull": "in Hull", "St Ive s": "St.Ives", "NewYork": "New York"}
    out = corrected(f"<TextRegion><TextLine>{words}</TextLine></TextRegion>", fixes)
    assert covered(out, "Word") == ["Hull", "Ives", "New", "York"]


def test_random_misreadings_around_and_inside_tags(corrected):
    words = ["mariners", "from", "Amsterdam", "came", "home", "with", "common", "timber", "in", "summer"]
    for seed in range(25):
        generator = random.Random(seed)
        read = [word.replace("m", "rn") if generator.random() < 0.6 else word for word in words]
        chosen = sorted(generator.sample(range(len(words)), 3))
        marked = " ".join(f"[{word}]" if place in chosen else word for place, word in enumerate(read))
        out = corrected(f"<TextRegion>{tagged('TextLine', marked)}</TextRegion>", {" ".join(read): " ".join(words)})
        assert covered(out, "TextLine") == [words[place] for place in chosen], seed
