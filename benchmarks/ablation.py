"""What each part of the corrector adds, and how often the truth is in its lattice. Only tuning data is used.

python -m benchmarks.ablation
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from benchmarks.common import collection_file, pair_file, print_table, read_documents, read_texts
from benchmarks.models import text_model
from ocrdex.correction.alignment.pairs import align_pair
from ocrdex.correction.candidates.batch import make_batches
from ocrdex.correction.corrector import DefaultCorrector, prepare
from ocrdex.correction.lattice.arcs import KEEP
from ocrdex.correction.learning.training import with_pairs
from ocrdex.correction.model import Model
from ocrdex.correction.scoring.decision import label
from ocrdex.correction.scoring.two_pass import decode_twice
from ocrdex.correction.settings import Settings
from ocrdex.eval.text_measures import score_corrections
from ocrdex.text.document import Document
from ocrdex.text.tokenized_text import TokenizedText

ALL = Settings()
WITHOUT = {
    "nothing": ALL,
    "adaptation": replace(ALL, rounds=(), rounds_with_model=()),
    "doubting repeated words": replace(ALL, suspicion=1e-6, unlisted_suspicion=1e-6),
    "merges": replace(ALL, merges=False),
    "dropping stray tokens": replace(ALL, drops=False),
    "the second, wider search": replace(ALL, effort=ALL.effort._replace(wide=0)),
    "out-of-vocabulary readings": replace(ALL, effort=ALL.effort._replace(oov_width=0, oov_results=0)),
    "trigrams": replace(ALL, order=2),
    "word classes": replace(ALL, class_weight=0.0),
    "a word's other forms on its page": replace(ALL, inflections=False),
    "noise by page and place": replace(ALL, local_noise=False),
    "the classifier": replace(ALL, classifier=False),
}


class Case(NamedTuple):
    name: str
    documents: list[Document]
    truth: dict[str, str]
    model: Model | None = None
    training: list[Document] | None = None

    def corrector(self, settings: Settings) -> DefaultCorrector:
        model = self.model
        if model and self.training:
            model = with_pairs(model, [(document, self.truth[document.id]) for document in self.training], settings)
        return prepare(self.documents, model, settings=settings)


def cases() -> Iterator[Case]:
    for name in "ar-zad", "hr-news", "en-bln600":
        documents, truth = read_documents(pair_file(name, "train.ocr")), read_texts(pair_file(name, "train.truth"))
        if name == "en-bln600":
            yield Case(f"{name}, no model", documents[::16], truth)
        else:
            half = len(documents) // 2
            yield Case(name, documents[half:], truth, text_model(name), documents[:half])
        if name == "hr-news":
            yield Case(f"{name}, no model", documents, truth)
    documents = read_documents(collection_file("cranfield", "ocr-21"))[::12]
    yield Case("cranfield ocr-21, no model", documents, read_texts(collection_file("cranfield", "truth")))


def figures(case: Case, corrector: DefaultCorrector) -> str:
    corrections = corrector.correct_all(case.documents, workers=1)
    return "{reduction:.1f} / {broken:.2f}".format(
        **score_corrections(case.truth, corrections, characters=False).percentages()
    )


def truth_in_lattice(case: Case, corrector: DefaultCorrector) -> list[float]:
    """The percentage of the misread tokens that a right arc covers, before and after pruning."""
    generator, language, found = corrector.scorer.generator, corrector.model.language, []
    for batch in make_batches(case.documents, generator.lexicon):
        truths = [TokenizedText(case.truth[passage.id]).folded(language) for passage in batch.passages]
        units = [align_pair(page, words, language) for page, words in zip(batch.pages, truths, strict=True)]
        columns = []
        for arcs in generator.lattice(batch), decode_twice(batch, generator).decoding.arcs:
            covered = np.zeros(len(batch), bool)
            labels = label(batch, arcs, units)
            for arc in arcs[labels == 1]:
                covered[arc["first"] : arc["last"]] = True
            columns.append(covered[labels[arcs["kind"] == KEEP] == 0])
        found.append(np.column_stack(columns))
    return list(100 * np.concatenate(found).mean(axis=0))


def main() -> None:
    columns, oracle = {}, []
    for case in cases():
        column = columns[case.name] = []
        for name, settings in WITHOUT.items():
            if name == "the classifier" and not case.training:
                column.append("")
                continue
            column.append(figures(case, corrector := case.corrector(settings)))
            if settings == ALL:
                oracle.append([case.name, *truth_in_lattice(case, corrector)])
    print_table(["without", *columns], zip(WITHOUT, *columns.values(), strict=True), "Reduction / broken, in percent")
    print_table(["input", "proposed", "after pruning"], oracle, "Misread tokens with the truth in the lattice", 1)


if __name__ == "__main__":
    main()
