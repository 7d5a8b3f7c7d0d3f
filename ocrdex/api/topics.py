"""Make a test collection from a transcribed sample."""

from dataclasses import dataclass
from pathlib import Path

from ocrdex.eval.sample_folder import PLAN, QRELS, write_collection
from ocrdex.eval.sample_passages import cut_sample
from ocrdex.eval.sample_topics import KINDS, derive_topics
from ocrdex.eval.text_files import side_by_side
from ocrdex.formats.atomic import atomic_folder, refuse_overwriting_inputs
from ocrdex.formats.collection import Collection, ReadOptions
from ocrdex.formats.given.shapes import Given
from ocrdex.formats.places import refuse_replacing_another_kind
from ocrdex.indexing.defaults import UNSPACED_LANGUAGES
from ocrdex.indexing.source import languages_in
from ocrdex.text.document import Document
from ocrdex.text.errors import InputError, OcrdexError
from ocrdex.text.languages import get_language
from ocrdex.text.languages.codes import parse_codes
from ocrdex.text.progress import log, track

__all__ = ["TopicSet", "make_topics"]

_FEWEST_PASSAGES = 50


@dataclass(frozen=True)
class TopicSet:
    """`plan` is for `experiment`. `topics` has the number of each kind."""

    plan: Path
    documents: int
    passages: int
    topics: dict[str, int]


def make_topics(
    truth: Given,
    ocr: Given,
    out: str | Path,
    *,
    lang: str | None = None,
    per_kind: int = 500,
    overwrite: bool = False,
    reading: ReadOptions | None = None,
) -> TopicSet:
    """Write a test collection and its plan to the folder `out`: `experiment(make_topics(truth, ocr, out).plan, ...)`.

    The topics are rare words, phrases and known items of the transcription `truth`, at most `per_kind` of each, and
    their judgments are derived from it. Documents are paired by id. OCR that has no transcription is left out.
    """
    if per_kind < 1:
        raise OcrdexError(f"The number of topics of each kind must be 1 or more, not {per_kind}.")
    parse_codes(lang)
    right, read = Collection(truth, reading, "truth"), Collection(ocr, reading, "ocr")
    refuse_overwriting_inputs(out, [*right.inputs, *read.inputs])
    for collection in (right, read):
        collection.guard.add(out)
    if overwrite:
        refuse_replacing_another_kind(out, QRELS, "was not made by `topics`")
    with atomic_folder(out, overwrite) as folder:
        # The roles are those of `score` reversed: each transcription needs its OCR, and the OCR may hold far more.
        pairs = track(side_by_side(read, right), "Aligning")
        passages = cut_sample((pair.id, pair.text, pair.truth) for pair in pairs)
        if not passages:
            raise InputError(right.names[0], "holds no words, so there is nothing to search for.")
        # From the OCR, so that the truth has no say in how it is corrected.
        codes = languages_in([Document(passage.id, passage.ocr) for passage in passages], lang)
        topics = derive_topics(passages, [get_language(code) for code in codes], per_kind)
        if not topics:
            raise InputError(right.names[0], "has no word that is long and rare enough for a query. Transcribe more.")
        stock_terms = "2gram" if codes[0] in UNSPACED_LANGUAGES else "stem"
        write_collection(folder, passages, topics, ",".join(codes), stock_terms)
    counts = {kind: sum(topic.kind == kind for topic in topics) for kind in KINDS}
    if len(passages) < _FEWEST_PASSAGES:
        log.warning(
            "With so few passages (%d), ten hits find almost anything. Transcribe about 20 pages.", len(passages)
        )
    return TopicSet(Path(out) / PLAN, len({passage.document for passage in passages}), len(passages), counts)
