"""Habash and Roth (2011), tables 3 to 7 and sections 5.5 and 5.6, with the paper's rule for deletions."""

from collections import Counter
from collections.abc import Iterator
from copy import copy
from functools import cache

from benchmarks.papers.shared import ZAD_VERSIONS, Table, pairs, percent, training, truth, zad_sample
from ocrdex.correction.alignment.versions import align_words
from ocrdex.correction.baselines import train_recipe
from ocrdex.correction.baselines.parts.zone_features import OK, Lemmatiser, error_types, tag_of
from ocrdex.correction.baselines.training import Training
from ocrdex.text.languages import get_language
from ocrdex.text.tokenized_text import TokenizedText

ARABIC = get_language("ar")
SMALL, LARGE = 2000, 4000  # words here, segments in the paper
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


@cache
def three_versions() -> Training:
    source = training("ar-zad")
    _ = source.word_list  # counted before the copy, so that both share it
    source = copy(source)
    source.pairs = pairs("ar-zad", ZAD_VERSIONS)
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


@cache
def flagged(switches: str) -> list[bool]:
    groups = zip(*map(zad_sample, ZAD_VERSIONS), strict=True)
    results = train_recipe(f"problem-zones:{switches}", three_versions()).fuse_all(groups, flags=True)
    return [flag.probability >= 0.5 for result in results for flag in result.flags]


def measures(switches: str, tag_set: str = "binary") -> tuple[float, float, float]:
    """Precision, recall and F of the words whose tag is not OK."""
    wrong = [tag_of(min(kinds), tag_set, deletions=True) != OK for kinds in true_types()]
    counts = Counter(zip(flagged(switches), wrong, strict=True))
    found, false, missed = counts[True, True], counts[True, False], counts[False, True]
    return found / max(found + false, 1), found / (found + missed), 2 * found / (2 * found + false + missed)


def tables() -> Iterator[Table]:
    rows = []
    for features, (small, large) in FEATURES.items():
        larger = percent(measures(f"features={features},size={LARGE}")[2], large) if large else ""
        rows.append([f"`{features}`", percent(measures(f"features={features},size={SMALL}")[2], small), larger])
    yield Table("zones-features", ["`features`", f"F, `size={SMALL}`", f"F, `size={LARGE}`"], rows)

    rows = []
    for kind, published in RECALL.items():
        members = [place for place, kinds in enumerate(true_types()) if kind in kinds]
        found = [sum(flagged(f"features={system},size={LARGE}")[place] for place in members) for system in SYSTEMS]
        rows.append([kind, str(len(members)), *map(percent, (count / len(members) for count in found), published)])
    yield Table("zones-recall", ["error", "words", *(f"`{system}`" for system in SYSTEMS)], rows)

    rows = []
    paper = {1: (49.1, 83.2, 61.8), 2: (62.8, 72.4, 67.3), 4: (80.4, 27.5, 41.0)}
    for votes in (1, 2, 3, 4):
        ours = measures(f"features={'/'.join(SYSTEMS)},size={LARGE},votes={votes}")
        rows.append([str(votes), *map(percent, ours, paper.get(votes, (None,) * 3))])
    yield Table("zones-votes", ["`votes`", "precision", "recall", "F"], rows)

    rows = []
    for tag_set, reduction in {"binary": 36.3, "sub-ins-del": 34.8, "sub-ins": 40.1, "sub": 38.9}.items():
        f = measures(f"features=all+conf,size={SMALL},tags={tag_set}", tag_set)[2]
        share = sum(tag_of(min(kinds), tag_set, deletions=True) != OK for kinds in true_types()) / len(true_types())
        trivial = 2 * share / (1 + share)
        rows.append([f"`{tag_set}`", percent(trivial), percent(f), percent((f - trivial) / (1 - trivial), reduction)])
    yield Table("zones-tags", ["`tags`", "F of flagging every word", "F", "share of the gap closed"], rows)
