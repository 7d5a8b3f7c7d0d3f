"""Only the prose of Markdown may change. markdown-it-py is the judge, and the texts are model-written."""

import random

import pytest
from markdown_judge import random_edits, random_markdown, structure

from ocrdex.text.document import Document
from ocrdex.text.edits import Correction, Edit, Flag, Reading
from ocrdex.text.markdown import markdown_spans
from ocrdex.text.passages import cut
from ocrdex.text.prose import kept_to_prose, prose_of
from ocrdex.text.tokens import split_words


def markdown(text):
    return Document("", text, markup=markdown_spans(text))


@pytest.mark.parametrize(
    ("text", "prose"),
    [
        ("---\nk: no\n---\n# yes ##\nyes\n===\n", "yes yes"),
        ("---\nyes yes\n\n---\nyes", "yes yes yes"),
        ("````\n```\nno\n````\nyes\n~~~ no\nno", "yes"),
        ("> ```\n> no\nyes", "yes"),
        ("10. yes\n\n    yes\n\n        no\n\n\tyes", "yes yes yes"),
        ("yes\n    yes\n\n    no", "yes yes"),
        ("yes\n\f```\nno\n```", "yes"),
        ("`no\nno` yes ``no ` no`` \\`yes`", "yes yes"),
        ("[yes](no_(no) 'no no') ![no.jpg](no.jpg) [no.html](no.html) ![yes yes](no no.png)", "yes yes yes"),
        ("[yes][no] [No  no] [yes] [^no] [@no]\n\n[no no]:\n  no\n  'no no'\n[^no]: yes", "yes yes yes"),
        ("yes https://no.no/no_no no@no.no <no:no> www.no.no {#no .no} yes", "yes yes"),
        ('<no a="no > no"\n no>yes</no> <code>no</code> <!-- no --> yes<sup>a</sup>', "yes yes"),
        ("<table>\n    <tr><td>yes</td><td>yes<br>yes</td></tr>\n</table>", "yes yes yes"),
        ("|yes|yes|\n|-|-|\n|yes `no`|yes|", "yes yes yes yes"),
        (r"$no no no$ yes $ n = o $ \(no\) \[no\] $n$th \[yes yes yes\]", "yes yes yes yes"),
        ("$$\nno\n\n+ no\n$$\nyes $$\nno\n$$\nyes\n\n\\begin{x}\nno\n\n\\end{x}\n$$no$$", "yes yes"),
        ("cost $5 and the pri$oner $6", "cost 5 and the pri oner 6"),
        ("**n**o n_o n&eacute; &Eacute;o **yes**'s no-<br>no yes&nbsp; و**قال**", "yes yes"),
        ("> har-\n> bour", "harbour"),
    ],
)
def test_what_is_prose(text, prose):
    blanked = prose_of(markdown(text)).contents
    assert (split_words(blanked), len(blanked)) == (prose.split(), len(text))


@pytest.mark.parametrize(
    ("text", "before", "after", "is_kept"),
    [
        ("**tbe** ship", "tbe", "the", True),
        ("a har-\nbonr here", "har-\nbonr", "har-\nbour", True),
        ("a pri$oner", "pri$oner", "prisoner", True),
        ("a har-\nbour here", "har-\nbour", "harbour", False),
        ("| har | bour |", "har | bour", "harbour", False),
        ("l. Ships", "l", "1", False),
        ("x - ships", "x ", "", False),
        ("a\nx\nb", "x", "", False),
        ("a *x* b", "x", "", False),
        ("(**,tbe**)", ",tbe", "the", False),
    ],
)
def test_an_edit_may_not_make_or_unmake_markup(text, before, after, is_kept):
    edit = Edit(text.index(before), text.index(before) + len(before), before, after)
    assert kept_to_prose(Correction(markdown(text), (edit,))).edits == (edit,) * is_kept


def test_markup_gets_no_flags_or_readings():
    flags, readings = (Flag(1, 4, 0.9), Flag(6, 9, 0.9)), (Reading(1, 4, "the", 0.9), Reading(6, 9, "the", 0.9))
    kept = kept_to_prose(Correction(markdown("`tbe` tbe"), (), readings, flags))
    assert (kept.flags, kept.readings) == (flags[1:], readings[1:])


def test_a_passage_that_starts_inside_code_has_none_of_it():
    passages = [part.contents for _, part in cut(markdown("a\n```\n" + "code\n\n" * 100 + "```\nb"), 100)]
    assert len(passages) > 5 and "".join(passages).split() == ["a", "b"]


def test_careless_edits_to_random_markdown_leave_its_structure():
    generator, kept = random.Random(1), 0
    for _ in range(400):
        text = random_markdown(generator)
        correction = kept_to_prose(Correction(markdown(text), random_edits(text, generator)))
        assert structure(correction.text) == structure(text), text
        kept += len(correction.edits)
    assert kept > 600
