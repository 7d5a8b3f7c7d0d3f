"""Why trigrams gain less here than for Magdy: the same recipes, as the language model fits the pages better."""

import math
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import cast

from benchmarks.papers.diagnosis import CAUSES, NOT_CHOSEN, RIGHT, Sample, coverage, outcomes, perplexity
from benchmarks.papers.held_out import ARABIC, garbled, held_out_pages, split
from benchmarks.papers.shared import Table, documents, pairs, paragraphs, percent, zad_sample
from ocrdex.correction.baselines import train_recipe
from ocrdex.correction.baselines.recipe import WordRecipe
from ocrdex.correction.baselines.training import Training
from ocrdex.eval.text_measures import score_texts
from ocrdex.text.document import Document

BOOK, HELD_OUT, NEWS = "ar-zad", "held-out Ibn Taymiyya, garbled", "held-out news, garbled"
ORACLE = "ar-zad, oracle"
BETAS = {1: (21.0, 13.2, 25.4), 2: (17.2, 8.6, 16.2), 4: (21.3, 7.3, 11.7), 8: (34.5, 12.1, 15.0)}  # tables 4-2 and 4-3
LN_10 = math.log(10)


def recipe(name: str, source: Training) -> WordRecipe:
    return cast(WordRecipe, train_recipe(name, source))


def synthetic(clean: list[Document]) -> Sample:
    return Sample(garbled(clean), {page.id: page.contents for page in clean})


def conditions() -> Iterator[tuple[str, str, Sample, Training]]:
    """What is corrected, and the clean text. The channel is always that of ar-zad's training pages."""

    def source(*texts: Iterable[str]) -> Training:
        return Training(ARABIC, pairs("ar-zad"), chain(*texts))

    book, classical = Sample.of_zad(zad_sample()), list(paragraphs("ar-classical"))
    for step in (16, 4):
        yield BOOK, f"every {step}th paragraph", book, source(islice(classical, 0, None, step))
    whole = source(classical)
    yield BOOK, "ar-classical", book, whole
    yield "ar-zad's truth, garbled", "ar-classical", synthetic(zad_sample("truth")), whole
    del whole
    opening = [page.contents for page in documents("ar-zad", "train.truth")]
    yield BOOK, "+ the training pages", book, source(classical, opening)
    # These two learn from the test truth. They show what the missing text is worth, and are no result.
    others = [page.contents for page in documents("ar-zad", "test.truth") if page.id not in book.truths]
    yield ORACLE, "+ all unscored pages", book, source(classical, opening, others)
    yield ORACLE, "+ the scored pages too", book, source(classical, opening, others, book.truths.values())
    for name, folder in ((HELD_OUT, "ar-classical"), (NEWS, "ar-news")):
        yield (
            name,
            f"the rest of {folder}",
            synthetic(held_out_pages(folder, len(book.pages))),
            source(split(folder)[0]),
        )


def tables() -> Iterator[Table]:
    fits, causes, betas = [], {}, {}
    for name, text, sample, source in conditions():
        segments = recipe("segments", source)
        counts = outcomes(segments, sample)
        raw = score_texts(sample.truths, {page.id: page.contents for page in sample.pages}, characters=False).wer
        rates = [sample.error_rate(one) for one in (recipe("segments:context=off", source), segments)]
        known = [percent(coverage(source.corpus, sample, order)) for order in (1, 2, 3)]
        chosen = counts[RIGHT] / (counts[RIGHT] + counts[NOT_CHOSEN])
        fits.append([name, text, *known, f"{perplexity(segments, sample):.0f}", *map(percent, (raw, *rates, chosen))])
        if (name, text) == (BOOK, "ar-classical") or name == HELD_OUT:
            causes[f"`segments`, {name}"] = counts
            causes[f"`omni-font`, {name}"] = outcomes(recipe("omni-font", source), sample)
        if (name, text) == (BOOK, "ar-classical") or name in (HELD_OUT, NEWS) or "the scored" in text:
            switches = ["context=off", "beta=2", *(f"beta={beta * LN_10}" for beta in BETAS)]
            betas[name] = [raw, *(sample.error_rate(recipe(f"omni-font:{switch}", source)) for switch in switches)]

    header = ["pages", "clean text", "words", "bigrams", "trigrams", "perplexity"]
    yield Table("model-fit", [*header, "OCR", "`context=off`", "`segments`", "chosen"], fits)
    rows = [[cause, *(percent(counts[cause] / counts.total()) for counts in causes.values())] for cause in CAUSES]
    yield Table("model-errors", ["the true word is", *causes], rows)

    names = ["no correction", "`context=off`", "`beta=2`", *(f"β = {b}: `beta={b * LN_10:.1f}`" for b in BETAS)]
    published = [(39.0, 31.0, 31.0), (28.4, 12.6, 12.6), ("",) * 3, *BETAS.values()]
    rows = [
        [n, *map(percent, ours), *theirs] for n, theirs, *ours in zip(names, published, *betas.values(), strict=True)
    ]
    yield Table("model-beta", ["", *betas, "thesis, ZAD", "thesis, news", "thesis, news, mismatched"], rows)
