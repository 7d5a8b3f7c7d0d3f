"""Error reduction and harm beside other systems; what `--caution` trades; clean text; calibration; detection.

python -m benchmarks.correction [quality] [caution] [clean] [calibration] [detection]
"""

import sys
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from rapidfuzz.distance import Levenshtein

from benchmarks.common import collection_file, data, pair_file, print_table, read_texts
from benchmarks.models import CLEAN_TEXT, corrected
from benchmarks.spell_checker import spell_check
from ocrdex.correction.options import DEFAULT_CAUTION
from ocrdex.eval.text_measures import score_corrections, score_texts
from ocrdex.eval.words import scoring_words
from ocrdex.text.edits import Correction, apply_edits


class Case(NamedTuple):
    name: str
    version: str
    model: str | None

    @property
    def files(self) -> tuple[Path, Path]:
        """OCR and truth."""
        if self.name == "cranfield":
            return collection_file(self.name, self.version), collection_file(self.name, "truth")
        return pair_file(self.name, f"{self.version}.ocr"), pair_file(self.name, f"{self.version}.truth")


CASES = [
    Case("en-bln600", "test", "en-bln600"),
    Case("en-overproof", "test", "en-bln600"),
    Case("ar-zad", "test", "ar-zad"),
    Case("ar-openiti", "test", "ar-openiti"),
    Case("hr-news", "test", "hr-news"),
    Case("cranfield", "ocr-21", None),
    Case("cranfield", "ocr-49", None),
    Case("en-bln600", "test", None),
    Case("fr-newspapers", "train", None),
    Case("de-newspapers", "train", None),
]


def quality() -> None:
    rows = []
    for case in CASES:
        ocr, truth = map(read_texts, case.files)
        outputs = {"ocrdex": {c.document.id: c.text for c in corrected(case.files[0], case.model)}}
        if case.model and case.name in CLEAN_TEXT:
            clean = [data("text", CLEAN_TEXT[case.name]), pair_file(case.name, "train.truth")]
            outputs["symspellpy"] = spell_check(ocr, clean, case.name[:2])
        for path in sorted(case.files[0].parent.glob("test.peer-*")) if case.model else ():
            outputs[path.stem.removeprefix("test.peer-")] = read_texts(path)
        scores = {
            name: score_texts(truth, ocr, texts, characters=False).percentages() for name, texts in outputs.items()
        }
        ours, even = scores.pop("ocrdex"), None
        if case.version != "test":
            ids = list(ocr)[1::2]
            half = score_texts(
                *({i: texts[i] for i in ids} for texts in (truth, ocr, outputs["ocrdex"])), characters=False
            )
            even = "{reduction:.1f} / {broken:.2f}".format(**half.percentages())
        peers = ", ".join(f"{name} {score['reduction']:.1f} / {score['broken']:.2f}" for name, score in scores.items())
        figures = (f"{ours['reduction']:.1f}", ours["broken"], even, peers)
        rows.append((f"{case.name} {case.version}", case.model or "none", *figures))
        print(*rows[-1], file=sys.stderr)
    header = ("input", "model", "reduction", "broken", "even lines", "others")
    print_table(header, rows, "Correction, in percent")


def caution() -> None:
    cases = [Case(name, "test", name) for name in ("en-bln600", "ar-zad")]
    cases += [Case(name, "test", None) for name in ("en-bln600", "cs-impact")]
    rows = []
    for level in 0.0, 0.25, DEFAULT_CAUTION, 0.75, 0.9:
        row = [f"{level:g}"]
        for case in cases:
            ocr, truth = case.files
            score = score_corrections(read_texts(truth), corrected(ocr, case.model, level), characters=False)
            row.append("{reduction:.1f} / {broken:.2f}".format(**score.percentages()))
        rows.append(row)
    header = ["--caution", *(case.name if case.model else f"{case.name}, no model" for case in cases)]
    print_table(header, rows, "Reduction / broken, in percent")


def clean() -> None:
    rows = []
    for path in (
        collection_file("cranfield", "truth"),
        collection_file("arcd", "truth"),
        pair_file("hr-news", "test.truth"),
    ):
        score = score_corrections(read_texts(path), corrected(path, None)).percentages()
        rows.append((path.parent.name, score["wer"]))
    print_table(("clean text", "words changed, %"), rows, "Clean text with no model")


def right_edits(correction: Correction, truth: str) -> list[bool]:
    """An edit is right if every word it writes is right in the output, or if it removes words and so errors."""
    text, edits, true_words = correction.document.contents, correction.edits, scoring_words(truth)
    words = scoring_words(correction.text)
    matched = {
        at for b in Levenshtein.opcodes(words, true_words) if b.tag == "equal" for at in range(b.src_start, b.src_end)
    }
    errors, verdicts = Levenshtein.distance(words, true_words), []
    for index, edit in enumerate(edits):
        if written := scoring_words(edit.after):
            first = len(scoring_words(apply_edits(text[: edit.end], edits[: index + 1]))) - len(written)
            verdicts.append(matched.issuperset(range(first, first + len(written))))
        else:
            without = scoring_words(apply_edits(text, edits[:index] + edits[index + 1 :]))
            verdicts.append(Levenshtein.distance(without, true_words) > errors)
    return verdicts


def calibration() -> None:
    rows = []
    for name in ("en-bln600", "ar-zad"):
        truth = read_texts(pair_file(name, "test.truth"))
        counts: Counter[int] = Counter()
        stated, right = [0.0] * 10, [0] * 10
        for correction in corrected(pair_file(name, "test.ocr"), name):
            for edit, is_right in zip(
                correction.edits, right_edits(correction, truth[correction.document.id]), strict=True
            ):
                tenth = min(9, int(edit.probability * 10))
                counts[tenth] += 1
                stated[tenth] += edit.probability
                right[tenth] += is_right
        for tenth, count in sorted(counts.items()):
            if count >= 100:
                rows.append(
                    (
                        name,
                        f"{10 * tenth}-{10 * tenth + 10}",
                        count,
                        100 * stated[tenth] / count,
                        100 * right[tenth] / count,
                    )
                )
    print_table(("set", "probability", "edits", "stated", "right"), rows, "Calibration, in percent", digits=1)


def detection() -> None:
    rows = []
    for name in "en-bln600", "ar-zad":
        for model in (name, None):
            corrections = corrected(pair_file(name, "test.ocr"), model)
            score = score_corrections(read_texts(pair_file(name, "test.truth")), corrections, flags=True).percentages()
            rows.append((name, model or "none", score["precision"], score["recall"], score["f"]))
    print_table(("test set", "model", "precision", "recall", "F"), rows, "Detection, in percent", digits=1)


if __name__ == "__main__":
    tables = {table.__name__: table for table in (quality, caution, clean, calibration, detection)}
    for wanted in sys.argv[1:] or tables:
        tables[wanted]()
