"""Training a model."""

from collections.abc import Iterable, Sequence
from contextlib import nullcontext
from dataclasses import replace
from itertools import chain
from pathlib import Path

from ocrdex.correction.baselines import check_pairs, parse_recipe, train_recipe
from ocrdex.correction.baselines.training import Training
from ocrdex.correction.corrector import prepare
from ocrdex.correction.learning.training import with_pairs, with_text
from ocrdex.correction.lm.kenlm_model import load_kenlm
from ocrdex.correction.model import MANIFEST, Model
from ocrdex.correction.options import CorrectOptions
from ocrdex.correction.settings import Settings
from ocrdex.formats.atomic import atomic_file, atomic_folder
from ocrdex.formats.collection import Collection
from ocrdex.formats.given.shapes import Given, as_pair, is_iterable
from ocrdex.formats.given.spool import as_input, as_inputs
from ocrdex.formats.options import ReadOptions
from ocrdex.formats.pairs import Pair, read_pairs
from ocrdex.formats.places import check_places, refuse_replacing_another_kind
from ocrdex.jobs.pool import open_workers
from ocrdex.text.document import Document
from ocrdex.text.errors import OcrdexError
from ocrdex.text.languages import get_language
from ocrdex.text.languages.detect import detected_language
from ocrdex.text.languages.survey import InLanguage
from ocrdex.text.progress import log, track


def train(
    out: str | Path,
    *,
    lang: str | None = None,
    text: Given = (),
    pairs: Sequence[tuple[Given, Given]] = (),
    ocr: Given = (),
    lm: str | Path | None = None,
    recipe: str | None = None,
    workers: int | None = None,
    overwrite: bool = False,
    reading: ReadOptions | None = None,
    arpa: str | Path | None = None,
    spelling: str | Path | None = None,
) -> None:
    """Write a model learned from any mix of clean `text`, `pairs` of (OCR, truth) inputs, and `ocr` with no truth.

    `lm` is an ARPA or KenLM binary file, which takes the place of the n-gram model of `text`.
    `arpa` names a file to write that n-gram model to, for other programs.
    The model stores the spelling rules that `ocr` shows, and those of the file `spelling`.
    """
    text, ocr, pairs = _inputs(text, reading, "text"), _inputs(ocr, reading, "ocr"), _pairs(pairs, reading)
    if not (text or pairs or ocr or lm):
        raise OcrdexError("Nothing to learn from. Give --text, --pairs, --ocr or --lm.")
    if lm and recipe:
        raise OcrdexError("A recipe estimates its paper's own language model. Leave out --lm.")
    if arpa is not None and (recipe or not text):
        raise OcrdexError("--arpa writes the trigram model of clean text, so it needs --text and no --recipe.")
    if recipe and spelling is not None:
        raise OcrdexError("A recipe knows no old spelling, as in its paper. Leave out --spelling.")
    settings = Settings.from_options(CorrectOptions(spelling=spelling))
    if recipe:
        check_pairs(parse_recipe(recipe), bool(pairs))
        if ocr and (text or pairs):
            log.warning("A recipe learns from --ocr only where there is no --text and no --pairs, so it is not used.")
    clean, noisy = (Collection(inputs, reading) if inputs else None for inputs in (text, ocr))
    sources = [
        *(clean.inputs if clean else ()),
        *(noisy.inputs if noisy else ()),
        *chain(*pairs),
        *filter(None, (lm, spelling, reading.metadata if reading else None)),
    ]
    check_places(out, arpa, sources, "The ARPA file")
    if overwrite:
        refuse_replacing_another_kind(out, MANIFEST, "is no model")
    for collection in filter(None, (clean, noisy)):
        collection.guard.add(out, arpa)
    arpa_file = nullcontext() if arpa is None else atomic_file(arpa)
    with arpa_file as file, atomic_folder(out, overwrite) as folder, open_workers(workers) as opened:
        aligned = [pair for seen, truth in pairs for pair in read_pairs(seen, truth, reading)]
        if lang is None and not (clean or aligned or noisy):
            raise OcrdexError("There is no text to tell the language from. Give --lang.")
        texts = (truth for _, truth in aligned) if aligned else (document.contents for document in clean or noisy or ())
        language = get_language(lang) if lang else detected_language(texts)
        if recipe:
            paragraphs = track(_paragraphs(clean), "Counting words") if clean else None
            train_recipe(recipe, Training(language, aligned, paragraphs, noisy)).write(folder)
            return
        if lm:
            load_kenlm(Path(lm))
        model = replace(Model.untrained(language), external=Path(lm) if lm else None, spelling=settings.spelling)
        if clean:
            own = clean if lang else InLanguage(clean, language.code)
            model = with_text(model, track(_paragraphs(own), "Counting words"), file)
        if aligned:
            model = with_pairs(model, aligned if lang else _pairs_in(aligned, language.code), settings, opened)
        if noisy:
            own = noisy if lang else InLanguage(noisy, language.code)
            model = prepare(own, model, None, settings, opened).learned_model(own, opened)
        model.write(folder)


def _inputs(given: Given, reading: ReadOptions | None, role: str) -> list[str | Path]:
    is_absent = given is None or (isinstance(given, str) and not given)
    return [] if is_absent else as_inputs(given, reading, role)


def _pairs(pairs: Given, reading: ReadOptions | None) -> list[tuple[str | Path, str | Path]]:
    listed = list(map(as_pair, pairs)) if is_iterable(pairs) else [None] if pairs else []
    if None in listed:
        raise OcrdexError("pairs takes a list of pairs: pairs=[(ocr, truth)]. Each side is a path or some records.")
    return [
        (as_input(ocr, reading, f"ocr {number}"), as_input(truth, reading, f"truth {number}"))
        for number, (ocr, truth) in enumerate(filter(None, listed), 1)
    ]


def _pairs_in(pairs: Sequence[Pair], code: str) -> list[Pair]:
    truths = [Document(str(number), truth) for number, (_, truth) in enumerate(pairs)]
    return [pairs[int(truth.id)] for truth in InLanguage(truths, code, whole=True)]


def _paragraphs(collection: Iterable[Document]) -> Iterable[str]:
    return (line for document in collection for line in document.contents.splitlines())
