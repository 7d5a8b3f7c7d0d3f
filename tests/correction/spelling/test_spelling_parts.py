import itertools
import math
import random
import re

import pytest
import wordfreq
from rapidfuzz.distance import Levenshtein

from ocrdex import InputError
from ocrdex.correction.lexicon.frequencies import frequencies
from ocrdex.correction.lexicon.lexicon import Lexicon
from ocrdex.correction.spelling.modern_forms import ModernForms
from ocrdex.correction.spelling.printed_forms import PrintedForms
from ocrdex.formats.spelling_file import read_spelling
from ocrdex.text.languages import get_language
from ocrdex.text.spelling import Rule, Spelling

RULES = [Rule("v", "u"), Rule("i", "y"), Rule("", "k", after="c"), Rule("", "e", before=" "), Rule("z", "s")]


@pytest.fixture(scope="module")
def lexicon():
    return Lexicon(get_language("en"), {}, {})


def printed_form(forms, modern, seen):
    found = forms.of_pairs([(modern, seen)])
    return forms.alphabet.decode_all(found.arcs["text"])[0], found.spelled[0], found.misread[0]


@pytest.mark.parametrize(
    ("modern", "seen", "expected"),
    [
        ("gave", "gaue", ("gaue", 1, 0)),
        ("public", "pnblick", ("publick", 1, 1)),
        ("king", "Kynge", ("kynge", 2, 0)),
        ("bank", "bankk", ("bank", 0, 1)),  # k is added only after c
        ("seize", "seife", ("seise", 1, 1)),  # z, printed as a long s
        ("town", "towme", ("town", 0, 2)),  # a letter gained beside a misread one
    ],
)
def test_worked_examples(lexicon, modern, seen, expected):
    assert printed_form(PrintedForms(Spelling(dict.fromkeys(RULES, 9)), lexicon), modern, seen) == expected


def test_with_no_rules_the_modern_word_is_printed_and_every_edit_is_a_misreading(lexicon):
    rng, forms = random.Random(0), PrintedForms(Spelling(), lexicon)
    for _ in range(300):
        modern, seen = ("".join(rng.choices("kmpx", k=rng.randint(1, 7))) for _ in range(2))  # none looks like another
        assert printed_form(forms, modern, seen) == (modern, 0, Levenshtein.distance(modern, seen))


def test_a_misreading_can_be_excepted_from_a_rule(lexicon):
    forms = PrintedForms(Spelling({Rule("i", "y"): 9}, (Rule("i", "y", after="k"),)), lexicon)
    assert [printed_form(forms, *pair)[0] for pair in (("king", "kyng"), ("ring", "ryng"))] == ["king", "ryng"]


def test_modern_forms_are_those_that_brute_force_finds(lexicon):
    rules, rng = {"u": "v", "y": "i", "s": "z"}, random.Random(0)
    forms = ModernForms(Spelling({Rule(new, old): 99 for old, new in rules.items()}), lexicon)
    words = [w for w in wordfreq.top_n_list("en", 3000) if re.fullmatch("[a-z]{2,9}", w)]
    olds = [word.replace("v", "u").replace("i", rng.choice("iy")) for word in rng.sample(words, 400)]
    expected = []
    for old in olds:
        options = list(map("".join, itertools.product(*(c + rules.get(c, "") for c in old))))
        costs = {
            word: -math.log(share) + 1.5 * Levenshtein.distance(word, old) if share else 1e4
            for word, share in zip(options, frequencies(options, lexicon), strict=True)
        }
        best = min(costs, key=costs.get)
        expected.append(best if costs[old] - costs[best] > 3 else old)
    assert forms.of(olds, [False] * len(olds)) == expected != olds


def test_a_spelling_file_gives_rules_with_their_contexts(tmp_path):
    lines = (
        "# model-written\nspelling ou au  # as in gsau\n\nspelling t$ th$\nspelling É e\nmisreading s f\nhyphens keep\n"
    )
    (tmp_path / "rules").write_text(lines + "spelling _ ъ\n", encoding="utf-8")
    spelling = read_spelling(tmp_path / "rules")
    assert set(spelling.found) == {Rule("o", "a", before="u"), Rule("", "h", after="t"), Rule("é", "e"), Rule("", "ъ")}
    assert (spelling.misreadings, spelling.joins_hyphens) == ((Rule("s", "f"),), False)
    assert Spelling.from_json(spelling.to_json()) == spelling


@pytest.mark.parametrize(
    ("line", "problem"),
    [
        ("v w", "is no rule"),
        ("spelling v", "is no rule"),
        ("spelling s ſ", "the same"),
        ("spelling l 1", "other characters"),
        ("spelling ^u v", "must open both"),
        ("misreading v w", "the opposite"),
    ],
)
def test_a_bad_line_is_named(tmp_path, line, problem):
    (tmp_path / "rules").write_text(f"spelling v w\n{line}\n", encoding="utf-8")
    with pytest.raises(InputError, match=f"rules, line 2: .*{problem}"):
        read_spelling(tmp_path / "rules")


def test_the_spelling_file_is_no_output(tmp_path, cli):
    (tmp_path / "in.txt").write_text("Tbe boat came in.")
    (tmp_path / "rules.jsonl").write_text("spelling v w\n")
    cli(
        "correct",
        tmp_path / "in.txt",
        "-o",
        tmp_path / "rules.jsonl",
        "--spelling",
        tmp_path / "rules.jsonl",
        fails=True,
    )
    assert (tmp_path / "rules.jsonl").read_text() == "spelling v w\n"
