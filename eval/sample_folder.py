"""The files of a test collection that is derived from a transcription, and the plan that searches it."""

import json
from collections.abc import Iterable, Sequence
from pathlib import Path

from ocrdex.eval.experiment.groups import COLUMNS
from ocrdex.eval.sample_passages import PASSAGE_WORDS, Passage
from ocrdex.eval.sample_topics import KNOWN_ITEM_WORDS, MOST_RELEVANT, DerivedTopic
from ocrdex.eval.tables import csv_table

PLAN, QRELS = "plan.toml", "derived-qrels.txt"

_LABEL = "The judgments are derived from the transcription by rule; nobody judged relevance."
_PLAN = '''\
# ocrdex experiment plan.toml -o results
title = "How much can be found, and what would repair win?"
description = """
A transcribed sample (documents: {documents:,}; passages: {passages:,}), searched for rare words, phrases and known \\
items. R@10 is the share of the right passages that are among the first ten hits. The system "ocr {terms} bm25" \\
is like a stock search engine on the OCR, "ocr" is ocrdex without repair, "ocr expand" is ocrdex as it indexes by \\
default, and "clean" searches the transcription. In a whole collection, more documents compete for the first ten \\
places, so fewer words are found than here. Rprec is stricter: it counts only as many hits as there are right passages.
"""
qrels_note = "{label}"
topics = "topics.jsonl"
qrels = "{qrels}"
groups = "groups.csv"
phrases = {phrases}
measures = ["R@10", "Rprec", "AP"]
lang = "{lang}"

[versions]
clean = "truth.jsonl"  # only searched and scored against: no repair learns from it
ocr = "ocr.jsonl"

[[systems]]
repair = ["none", "correct", "expand"]

[[systems]]
terms = "{terms}"
ranker = "bm25"
'''
_README = f"""\
A test collection, made by `ocrdex topics` from a transcribed sample.

{_LABEL}

{PLAN:<18} run it: ocrdex experiment {PLAN} -o results
truth.jsonl        the transcription, in passages of about {PASSAGE_WORDS} words, named by number and document
ocr.jsonl          the OCR of the same passages
topics.jsonl       the queries
{QRELS:<18} for a rare word or a phrase, the passages of the transcription that have it (1 to {MOST_RELEVANT});
                   for a known item, the one passage that has all its {KNOWN_ITEM_WORDS} words
groups.csv         each topic's kind, and the source that it was drawn from
"""


def _label(source: str) -> str:
    """An id may hold line breaks and other controls, which a table's cell cannot."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in source)


def write_collection(
    folder: Path, passages: Sequence[Passage], topics: Sequence[DerivedTopic], lang: str, stock_terms: str
) -> None:
    def write(name: str, parts: Iterable[str]) -> None:
        with (folder / name).open("w", encoding="utf-8", newline="") as stream:
            stream.writelines(parts)

    def line(**record: str) -> str:
        return json.dumps(record, ensure_ascii=False) + "\n"

    write("truth.jsonl", (line(id=p.id, contents=p.truth) for p in passages))
    write("ocr.jsonl", (line(id=p.id, contents=p.ocr) for p in passages))
    write("topics.jsonl", (line(id=topic.id, title=topic.text) for topic in topics))  # a table would drop the quotes
    write(QRELS, (f"{topic.id} 0 {passage} 1\n" for topic in topics for passage in topic.relevant))
    write("groups.csv", [csv_table(COLUMNS, [(topic.id, topic.kind, _label(topic.source)) for topic in topics])])
    phrases = json.dumps(any(topic.kind == "phrase" for topic in topics))  # a plan refuses `true` without any
    sizes = {"documents": len({passage.document for passage in passages}), "passages": len(passages)}
    write(PLAN, [_PLAN.format(**sizes, label=_LABEL, qrels=QRELS, phrases=phrases, lang=lang, terms=stock_terms)])
    write("README.txt", [_README])
