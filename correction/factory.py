"""The one place that chooses and prepares a corrector, for every verb and for experiment plans."""

from collections.abc import Iterable
from itertools import chain
from pathlib import Path

from ocrdex.correction.baselines import is_recipe_model, prepare_recipe
from ocrdex.correction.baselines.fuser import RecipeFuser
from ocrdex.correction.contract import BaseCorrector
from ocrdex.correction.corrector import prepare
from ocrdex.correction.fast.corrector import prepare_fast
from ocrdex.correction.fusion.fuser import prepare_fusion
from ocrdex.correction.fusion.settings import FusionSettings
from ocrdex.correction.model import Model
from ocrdex.correction.multilingual.corrector import MultilingualCorrector
from ocrdex.correction.multilingual.preparing import prepare_languages
from ocrdex.correction.neural.pretrained import open_pretrained
from ocrdex.correction.review.corrector import ReviewedCorrector
from ocrdex.correction.review.lessons import with_lessons
from ocrdex.correction.review.review import Review
from ocrdex.correction.settings import Settings
from ocrdex.correction.spelling.profile import summary
from ocrdex.formats.versions import VersionSet
from ocrdex.jobs.pool import open_workers
from ocrdex.jobs.workers import Workers
from ocrdex.text.document import Document
from ocrdex.text.errors import OcrdexError
from ocrdex.text.languages import Language, get_language
from ocrdex.text.languages.codes import language_list, parse_codes
from ocrdex.text.progress import log
from ocrdex.text.spelling import Spelling


def open_corrector(
    documents: Iterable[Document],
    model: str | Path | None,
    lang: str | None,
    recipe: str | None,
    settings: Settings,
    workers: int | Workers | None = 1,
    correct: bool = True,
) -> BaseCorrector:
    """As `prepare_corrector`, with a notice of what it concluded, and under the decisions of --review."""
    corrector = prepare_corrector(documents, model, lang, recipe, settings, workers, correct)
    for line in chain.from_iterable(map(summary, corrector.profiles)):
        log.info("%s", line)
    if not settings.decisions:
        return corrector
    review = Review(settings.decisions, languages_of(corrector), spreads=settings.caution < 1)
    review.report(documents)
    return ReviewedCorrector(corrector, review)


def prepare_corrector(
    documents: Iterable[Document],
    model: str | Path | None,
    lang: str | None,
    recipe: str | None,
    settings: Settings,
    workers: int | Workers | None = 1,
    correct: bool = True,
) -> BaseCorrector:
    """What --model, --lang, --recipe and --no-correct ask for. It learns from `documents`, and may read them twice.

    A `VersionSet` gets a corrector that fuses. Unless `lang` is one code, each language gets a corrector of its own.
    """
    codes, versions = parse_codes(lang), documents if isinstance(documents, VersionSet) else None
    if recipe is not None or (model is not None and is_recipe_model(model)):
        if len(language_list(codes)) > 1:
            raise OcrdexError("A recipe reads one language, as in its paper. Give --lang one code.")
        if settings.hunspell:
            log.warning("A recipe has its paper's own lexicon, so --hunspell is not used.")
        if settings.modernise or settings.spelling != Spelling():
            raise OcrdexError("A recipe knows no old spelling, as in its paper. Leave out --modernise and --spelling.")
        if settings.neural is not None:
            raise OcrdexError("A recipe has its paper's own language model. Leave out --neural.")
        language = get_language(codes[0]) if codes else None
        baseline = prepare_recipe(versions.documents() if versions else documents, model, recipe, language)
        assert baseline is not None
        baseline.follow(settings)
        return RecipeFuser(baseline, correct, len(versions.names)) if versions else baseline
    if settings.neural is not None:
        open_pretrained(settings.neural)  # so that a wrong name is refused before the work
    prepare_alone = prepare_fast if settings.fast else prepare

    def prepare_one(own: Iterable[Document], model: Model | None, language: Language, asked: Settings) -> BaseCorrector:
        asked = with_lessons(asked, language)
        if isinstance(own, VersionSet):
            return prepare_fusion(own, model, language, asked, FusionSettings(correct=correct), opened, prepare_alone)
        return prepare_alone(own, model, language, asked, opened)

    with open_workers(workers) as opened:
        return prepare_languages(documents, Model.load(model) if model else None, codes, settings, prepare_one)


def languages_of(corrector: BaseCorrector) -> list[str]:
    """The codes of the languages that it found or was given, the main one first."""
    if isinstance(corrector, ReviewedCorrector):
        return languages_of(corrector.inner)
    return language_list(corrector.codes) if isinstance(corrector, MultilingualCorrector) else [corrector.language.code]
