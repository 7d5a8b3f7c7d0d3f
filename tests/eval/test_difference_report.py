import json
import random

import pytest
from lxml import html

from ocrdex.api.scoring import score
from ocrdex.cli.main import build_app
from ocrdex.eval import difference_report
from ocrdex.eval.mistakes import differences
from ocrdex.eval.words import located_words, scoring_words
from ocrdex.text.errors import OcrdexError


@pytest.fixture
def page(tmp_path):
    def make(truth, text, ocr=None, lang="en"):
        score(truth, text, ocr=ocr, lang=lang, html=tmp_path / "report.html")
        return html.fromstring((tmp_path / "report.html").read_text(encoding="utf-8"))

    return make


def stacks(page):
    return [(box.get("title"), *(row.text_content() for row in box)) for box in page.xpath("//details//span[@title]")]


def test_each_difference_is_shown_in_its_place_as_it_was_written(page):
    truth = "The Prisoner, to-\nday, met Smyth at the old Harbour; he left."
    ocr = "the Prisouer, to day, met Smyth at the Harbour; he xx left."
    text = "the Prisoner, to day, met Smith at the Harbour; he left."
    report = page({"a": truth}, {"a": text}, {"a": ocr})
    assert stacks(report) == [
        ("fixed", "Prisoner", "Prisouer", "Prisoner"),
        ("missed", "today", "to day", "to day"),
        ("broken", "Smyth", "Smyth", "Smith"),
        ("missed", "old", "∅", "∅"),
        ("fixed", "∅", "xx", "∅"),
    ]
    assert report.xpath("//mark/text()") == ["u", " ", " ", "i", "xx"]
    running = report.xpath("//details/div/text() | //details//*[@class='truth']/text()")
    assert "".join(running) == "The Prisoner, today, met Smyth at the old Harbour; he∅ left."


def test_putting_the_differences_into_the_truth_gives_each_text_back():
    chance = random.Random(3)
    for _ in range(500):
        sides = [chance.choices(["a", "b", "ab", "ba", "aab"], k=chance.randrange(9)) for _ in range(3)]
        for side in (1, 2):
            rebuilt = list(sides[0])
            for _, *ranges in reversed(list(differences(*sides))):
                rebuilt[ranges[0].start : ranges[0].stop] = [sides[side][number] for number in ranges[side]]
            assert rebuilt == sides[side]


def test_located_words_are_the_scored_words():
    text = "“Ware-\n house,” don't pay 3½ ™ a_b; كِتَابٌ، ﷺ किताब ΟΔΟΣ uͤber"
    located = located_words(text)
    assert [word for *_, word in located] == scoring_words(text)
    assert [text[start:end] for start, end, _ in located[:5]] == ["Ware-\n house", "don", "t", "pay", "3½"]


def test_users_text_stays_text_and_nothing_is_fetched(page):
    name, truth = '"><b>id', "<script>one</script> &amp; <img src=x> two <i>three</i>"
    report = page({name: truth}, {name: truth.replace("two", "t<u>o").replace("one", "<b>")})
    assert not report.xpath("//script | //b | //img | //i | //u | //@src") and report.xpath("//@href") == ["data:,"]
    assert name in report.findtext(".//bdi") and ("wrong", "two", "t<u>o") in stacks(report)
    assert "&amp; <img src=x>" in report.xpath("string(//details)")


def test_direction_follows_most_letters_of_each_document(page):
    truth = {"ar": "MS 12 قال رسول الله في الكتاب", "en": "قال the harbour master"}
    report = page(truth, {"ar": "MS 12 قال رسول الله في الكتاث", "en": "قال tbe harbonr master"}, lang="ar")
    assert report.xpath("//details/div/@dir") == ["ltr", "rtl"] and ("wrong", "الكتاب", "الكتاث") in stacks(report)


def test_a_large_collection_shows_its_worst_documents_and_says_so(page, monkeypatch):
    monkeypatch.setattr(difference_report, "MOST_CHARACTERS", 10)
    report = page(dict.fromkeys("1230", "a b c"), {"1": "x b c", "2": "x y c", "3": "x y z", "0": "A b, c"})
    assert report.xpath("//bdi/text()") == ["3", "2"]
    assert "3 of 4, worst first. The 2 worst are shown." in report.text_content()


def test_the_command_writes_the_report_but_never_over_an_input(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "truth.txt").write_text("the harbour")
    (tmp_path / "ocr.txt").write_text("tbe harbour")
    (tmp_path / "link.html").symlink_to("ocr.txt")
    build_app()(["score", "truth.txt", "ocr.txt", "--lang", "en", "--json", "--html", "a.html"], standalone_mode=False)
    assert json.loads(capsys.readouterr().out)["wer"] == 50 and "<mark>b</mark>" in (tmp_path / "a.html").read_text()
    for name, message in (("link.html", "would overwrite the input"), ("corrected.jsonl", "must end in .html")):
        with pytest.raises(OcrdexError, match=message):
            score("truth.txt", "ocr.txt", html=name)
    assert (tmp_path / "ocr.txt").read_text() == "tbe harbour"
