"""Habash and Roth (2011), tables 3 to 7 and sections 5.5 and 5.6, with the paper's rule for deletions."""

import json
import sys
from collections import Counter
from collections.abc import Iterator
from copy import copy
from functools import cache
from itertools import chain

from benchmarks.common import cache_folder, timed
from benchmarks.papers.held_out import ARABIC, garbled, held_out_pages
from benchmarks.papers.shared import ZAD_VERSIONS, Table, documents, pairs, percent, training, truth, zad_sample
from ocrdex.correction.alignment.versions import align_words
from ocrdex.correction.baselines import train_recipe
from ocrdex.correction.baselines.parts.zone_features import OK, Lemmatiser, error_types, tag_of
from ocrdex.correction.baselines.training import Training
from ocrdex.text.document import Document
from ocrdex.text.tokenized_text import TokenizedText

REAL, SMALL, LARGE = 0, 2000, 4000  # the paper's sizes, in segments, and ar-zad's training pages alone
SEGMENT_WORDS = 6.87
COPIES = 3  # of the three versions, for the paper's ten hypotheses
BEST = "word+nw-ngrams+lem+conf"
FEATURES = {  # the paper's F at the two sizes
    "word": (43.85, 52.08),
    "word+nw": (43.86, None),
    "word+na": (44.78, None),
    "word+lem": (45.85, None),
    "word+pos": (45.91, None),
    "word+nw+pos+lem+na": (46.34, None),
    "word+nw-1gram": (49.51, None),
    "word+nw-1gram+nw-2gram": (59.26, None),
    "word+nw-ngrams": (59.33, None),
    "word+nw-ngrams+pos": (58.50, None),
    "word+nw-ngrams+lem": (60.92, None),
    "word+conf": (55.83, 57.50),
    BEST: (62.60, 66.34),
    "all+conf": (62.44, 65.62),
}
RECALL = {  # of the paper's table 7, for word, word+conf, the best and all
    "INS": (46.0, 49.4, 62.1, 62.1),
    "DEL": (29.2, 20.0, 24.6, 21.5),
    "SUB": (52.2, 60.0, 70.0, 68.4),
    "SUB, same lemma": (45.7, 52.2, 63.0, 52.2),
    "SUB, other lemma": (48.4, 64.2, 77.7, 75.9),
}
SYSTEMS = ("word", "word+conf", BEST, "all+conf")


def clean_pages(words: int) -> Iterator[Document]:
    """Text that the language model has not seen: the training truth of the Arabic sets, then news."""
    books = (documents(name, "train.truth") for name in ("ar-zad", "ar-openiti", "ar-openiti-more"))
    for page in chain(*books, held_out_pages("ar-news", 50)):
        if words > 0:
            yield Document(page.id, " ".join(page.contents.split()[:words]))
        words -= len(page.contents.split())


def hypotheses(segments: int) -> list[tuple[Document, str]]:
    """Nine readings of each page. They come in threes, so that `conf` means what it does in the scored sample."""
    clean, found = list(clean_pages(round(segments * SEGMENT_WORDS))), []
    for version in ZAD_VERSIONS:
        real = {page.id: page for page, _ in pairs("ar-zad", [version])}
        for number in range(COPIES):
            for page, reading in zip(clean, garbled(clean, version, number), strict=True):
                read = real.get(page.id, reading) if number == 0 else reading
                found.append((Document(f"{page.id} {number}", read.contents), page.contents))
    return found


@cache
def source_of(segments: int) -> Training:
    source = training("ar-zad")
    _ = source.word_list  # counted before the copy, so that both share it
    source = copy(source)
    source.pairs = hypotheses(segments) if segments else pairs("ar-zad", ZAD_VERSIONS)
    return source


@cache
def true_types() -> list[set[str]]:
    """For each word of the sample, its error type and, for a substitution, whether the lemma is lost."""
    lemmatiser, found = Lemmatiser.learn(training("ar-zad").word_list["counts"], ARABIC), []
    for page in zad_sample():
        seen, true = (TokenizedText(text).folded(ARABIC) for text in (page.contents, truth("ar-zad")[page.id]))
        partners = [true[theirs.start : theirs.stop] for mine, theirs in align_words(seen, true) for _ in mine]
        for word, kind, others in zip(seen, error_types(seen, true), partners, strict=True):
            shared = lemmatiser.value("lem", word) in {lemmatiser.value("lem", other) for other in others}
            found.append({kind, f"SUB, {'same' if shared else 'other'} lemma"} if kind == "SUB" else {kind})
    return found


def flagged(features: str, segments: int, tag_set: str = "binary") -> list[bool]:
    """Kept on disk, since the largest systems take minutes."""
    path = cache_folder("papers", "zones") / f"{features} {segments} {tag_set}.json"
    if not path.exists():
        source = source_of(segments)
        size = sum(len(TokenizedText(page.contents).folded(ARABIC)) for page, _ in source.pairs)
        with timed() as timing:
            detector = train_recipe(f"problem-zones:features={features},tags={tag_set},size={size}", source)
            results = detector.fuse_all(zip(*map(zad_sample, ZAD_VERSIONS), strict=True), flags=True)
            path.write_text(json.dumps([flag.probability >= 0.5 for result in results for flag in result.flags]))
        print(f"{path.stem}: {size} OCR words, {timing.cpu_seconds:.0f} s of CPU", file=sys.stderr)
    return list(json.loads(path.read_text()))


def measures(flags: list[bool], tag_set: str = "binary") -> tuple[float, float, float]:
    """Precision, recall and F of the words whose tag is not OK."""
    wrong = [tag_of(min(kinds), tag_set, deletions=True) != OK for kinds in true_types()]
    counts = Counter(zip(flags, wrong, strict=True))
    found, false, missed = counts[True, True], counts[True, False], counts[False, True]
    return found / max(found + false, 1), found / (found + missed), 2 * found / (2 * found + false + missed)


def tables() -> Iterator[Table]:
    rows = []
    for features, (small, large) in FEATURES.items():
        sizes = [(SMALL, small), *([(LARGE, large), (REAL, None)] if large else [])]
        cells = [percent(measures(flagged(features, segments))[2], published) for segments, published in sizes]
        rows.append([f"`{features}`", *cells, "", ""][:4])
    yield Table("zones-features", ["`features`", f"{SMALL} segments", f"{LARGE} segments", "real OCR only"], rows)

    rows, systems = [], [flagged(features, LARGE) for features in SYSTEMS]
    for kind, published in RECALL.items():
        members = [place for place, kinds in enumerate(true_types()) if kind in kinds]
        found = [sum(flags[place] for place in members) for flags in systems]
        rows.append([kind, str(len(members)), *map(percent, (count / len(members) for count in found), published)])
    yield Table("zones-recall", ["error", "words", *(f"`{system}`" for system in SYSTEMS)], rows)

    rows = []
    paper = {1: (49.1, 83.2, 61.8), 2: (62.8, 72.4, 67.3), 4: (80.4, 27.5, 41.0)}
    for votes in (1, 2, 3, 4):
        ours = measures([sum(opinions) >= votes for opinions in zip(*systems, strict=True)])
        rows.append([str(votes), *map(percent, ours, paper.get(votes, (None,) * 3))])
    yield Table("zones-votes", ["`votes`", "precision", "recall", "F"], rows)

    rows = []
    for tag_set, reduction in {"binary": 36.3, "sub-ins-del": 34.8, "sub-ins": 40.1, "sub": 38.9}.items():
        f = measures(flagged(BEST, SMALL, tag_set), tag_set)[2]
        share = sum(tag_of(min(kinds), tag_set, deletions=True) != OK for kinds in true_types()) / len(true_types())
        trivial = 2 * share / (1 + share)
        rows.append([f"`{tag_set}`", percent(trivial), percent(f), percent((f - trivial) / (1 - trivial), reduction)])
    yield Table("zones-tags", ["`tags`", "F of flagging every word", "F", "share of the gap closed"], rows)
