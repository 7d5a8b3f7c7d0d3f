"""What 200 answers are worth: from the review's queue, and from the doubtful words in page order.

    python -m benchmarks.review [--set en-overproof] [--part test] [--answers 200]

The truth stands in for a reader, who sees one place for each answer. The answers go through the server's own queue into
its file, and `correct --review` reads that. Obeying alone is the same file with `only_here` on every line.
"""

import argparse
import json
import logging
import tempfile
from collections.abc import Callable, Iterator
from contextlib import closing
from pathlib import Path

import ocrdex
from benchmarks.common import pair_file, print_table, read_texts
from ocrdex.correction.alignment.pairs import align_pair
from ocrdex.correction.review.doubts import DOUBTFUL, doubts_of, folded, unbroken
from ocrdex.eval.text_measures import score_texts
from ocrdex.formats.decisions import LONGEST_TEXT, problem_with
from ocrdex.text.languages import Language, get_language
from ocrdex.text.tokenized_text import TokenizedText
from ocrdex.text.tokens import tokenize
from ocrdex.web.review_desk import Desk
from ocrdex.web.review_records import Answer, Place

MOST_WORDS = 4  # that a reader takes together in one answer


class TruthReader:
    """Says what is printed at one place, taking in a neighbour where the OCR has divided a word."""

    def __init__(self, ocr: dict[str, str], truth: dict[str, str], language: Language) -> None:
        self._ocr, self._truth, self._language = ocr, truth, language

    def units(self, doc_id: str) -> Iterator[tuple[int, int, int, int]]:
        """Spans of the OCR, each with its span of the truth."""
        seen, true = (list(tokenize(texts[doc_id])) for texts in (self._ocr, self._truth))
        words, at = TokenizedText(self._truth[doc_id]).folded(self._language), 0
        for first, last, own in align_pair(TokenizedText(self._ocr[doc_id]), words, self._language):
            at = next(n for n in range(at, len(words) + 1) if tuple(words[n : n + len(own)]) == own)
            printed = (true[at].start, true[at + len(own) - 1].end) if own else (0, 0)
            yield seen[first].start, seen[last - 1].end, *printed
            at += len(own)

    def answer(self, place: Place) -> Answer | None:
        """None where the truth cannot be aligned with the place. A reader would pass over it."""
        units = [unit for unit in self.units(place.id) if unit[0] < place.end and place.start < unit[1]]
        if not units:
            return None
        start, end = min(place.start, units[0][0]), max(place.end, units[-1][1])
        printed, ocr = [unit[2:] for unit in units if unit[3]], self._ocr[place.id][start:end]
        text = unbroken(self._truth[place.id][printed[0][0] : printed[-1][1]]) if printed else ""
        if max(len(ocr.split()), len(text.split())) > MOST_WORDS or len(ocr) > LONGEST_TEXT or problem_with(text):
            return None
        offered = [ocr, place.text] if (start, end) == (place.start, place.end) else [ocr]
        text = next((one for one in offered if folded(one, self._language) == folded(text, self._language)), text)
        return Answer(id=place.id, start=start, end=end, ocr=ocr, text=text)


def from_queue(desk: Desk, index: ocrdex.Index, ids: list[str]) -> Iterator[Place]:
    passed = 0
    while (queue := desk.queue(passed)).place or queue.read < queue.documents:
        if queue.place and queue.read == queue.documents:
            yield queue.place
            passed += len(desk.review.decisions) == queue.decisions


def in_page_order(desk: Desk, index: ocrdex.Index, ids: list[str]) -> Iterator[Place]:
    """The words that the document view marks as doubtful, less those that an earlier answer has settled."""
    language = get_language(index.info.language)
    for doc_id in ids:
        position = 0
        while True:
            doubts = doubts_of(desk.applied(index.document(doc_id)), language)
            doubt = next((one for one in doubts if one.start >= position and one.probability < DOUBTFUL), None)
            if doubt is None:
                break
            yield desk.place(doc_id, doubt.start, doubt.end)
            position = doubt.end


Order = Callable[[Desk, ocrdex.Index, list[str]], Iterator[Place]]


def review(order: Order, index: Path, file: Path, reader: TruthReader, ids: list[str], answers: int) -> int:
    """Returns how many of the places were passed over. Those use up an answer too."""
    passed = 0
    with ocrdex.Index(index) as opened, closing(Desk(opened, file)) as desk:
        for _, place in zip(range(answers), order(desk, opened, ids), strict=False):
            if answer := reader.answer(place):
                desk.decide(answer)
            passed += answer is None
    return passed


def without_learning(file: Path) -> Path:
    lines = (json.dumps(json.loads(line) | {"only_here": True}) + "\n" for line in file.read_text("utf-8").splitlines())
    (copy := file.with_suffix(".only-here.jsonl")).write_text("".join(lines))
    return copy


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--set", default="en-overproof")
    parser.add_argument("--part", default="test")
    parser.add_argument("--answers", type=int, default=200)
    asked = parser.parse_args()
    logging.getLogger("ocrdex").setLevel(logging.WARNING)
    source, lang = pair_file(asked.set, f"{asked.part}.ocr"), asked.set.partition("-")[0]
    ocr, truth = read_texts(source), read_texts(pair_file(asked.set, f"{asked.part}.truth"))
    reader, rows = TruthReader(ocr, truth, get_language(lang)), []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)

        def corrected(file: Path | None) -> dict[str, str]:
            options = ocrdex.CorrectOptions(review=file)
            ocrdex.correct(source, folder / "out.jsonl", lang=lang, options=options, workers=1)
            return read_texts(folder / "out.jsonl")

        ocrdex.index(source, folder / "index", lang=lang, workers=1)
        plain = corrected(None)
        for label, order in ("the queue", from_queue), ("page order", in_page_order):
            file = folder / f"{order.__name__}.jsonl"
            passed = review(order, folder / "index", file, reader, list(ocr), asked.answers)
            obeyed, learned = (
                score_texts(truth, plain, corrected(one), characters=False) for one in (without_learning(file), file)
            )
            alone, whole = (counts.ocr_word_errors - counts.word_errors for counts in (obeyed, learned))
            rows.append([label, passed, alone, whole - alone, whole, obeyed.broken_words, learned.broken_words])
    title = (
        f"{asked.set}, {asked.part}: {learned.ocr_word_errors:,} word errors in {learned.words:,} words after `correct`"
    )
    header = [f"{asked.answers} answers from", "passed over", "errors removed by obeying", "by learning", "in all"]
    print_table([*header, "right words broken by obeying", "with learning"], rows, title)


if __name__ == "__main__":
    main()
