"""Where an index's corrections come from."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ocrdex.correction.options import CorrectOptions, corrector_files, neural_folder
from ocrdex.correction.settings import Settings
from ocrdex.formats.collection import Collection
from ocrdex.formats.versions import with_versions
from ocrdex.indexing.analysis import check_repair
from ocrdex.indexing.terms import parse_terms
from ocrdex.jobs.workers import Workers
from ocrdex.text.document import Document
from ocrdex.text.edits import Correction
from ocrdex.text.errors import OcrdexError
from ocrdex.text.languages.codes import language_list, parse_codes
from ocrdex.text.passages import sample
from ocrdex.text.progress import log

if TYPE_CHECKING:
    from ocrdex.correction.contract import BaseCorrector  # it loads Numba, which searching does without
    from ocrdex.correction.review.corrector import Replacement

_LATER_OPTIONS = (
    ("hunspell",),
    ("spelling",),
    ("modernise",),
    ("neural", "neural_budget"),
    ("reread", "reread_above"),
    ("review",),
)


@dataclass(frozen=True, slots=True)
class CorrectorChoice:
    """What the user asked of the corrector. The index records it, so that additions are corrected alike."""

    model: str | None = None  # an absolute path; models are too large to copy into each index
    recipe: str | None = None
    options: CorrectOptions | None = None

    @classmethod
    def of(cls, model: str | Path | None, recipe: str | None, options: CorrectOptions | None) -> "CorrectorChoice":
        if options is not None:
            options = replace(options, keep_words=tuple(options.keep_words), add_words=tuple(options.add_words))
            options = replace(options, hunspell=tuple(_absolute(path) for path in options.hunspell))
            options = replace(options, spelling=options.spelling and _absolute(options.spelling))
            options = replace(options, review=options.review and _absolute(options.review))
            if options.neural is not None:
                folder = neural_folder(options.neural)
                options = replace(options, neural=_absolute(folder) if folder else str(options.neural))
        return cls(
            str(Path(model).resolve()) if model else None, recipe, None if options == CorrectOptions() else options
        )

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "CorrectorChoice":
        options = stored.get("options")
        return cls.of(stored.get("model"), stored.get("recipe"), options and CorrectOptions(**options))

    def to_json(self) -> dict[str, Any]:
        stored = asdict(self)
        for name, *dependants in _LATER_OPTIONS if self.options else ():
            if not getattr(self.options, name):
                for unused in (name, *dependants):
                    del stored["options"][unused]  # so that a release without this option can read the index
        return stored

    @property
    def files(self) -> list[Path]:
        """What the corrector reads besides its input."""
        return corrector_files(self.model, self.options)

    @property
    def settings(self) -> Settings:
        return Settings.from_options(self.options)

    @property
    def neural(self) -> str | Path | None:
        return self.options.neural if self.options else None

    @property
    def costly_flag(self) -> str | None:
        """An option that --repair none refuses, since whoever names it expects much of it."""
        return next((f"--{name}" for name in ("neural", "reread", "review") if getattr(self.options, name, None)), None)

    def over(self, old: "CorrectorChoice") -> "CorrectorChoice":
        """This choice, with the old one's where it is silent."""
        silent, options = asdict(CorrectOptions()), old.options
        if self.options and options:
            options = replace(options, **{k: v for k, v in asdict(self.options).items() if v != silent[k]})
        return CorrectorChoice(self.model or old.model, self.recipe or old.recipe, options or self.options)


def _absolute(path: str | Path) -> str:
    """Dropping `link/..` as mere text would name another file."""
    return os.path.realpath(path) if ".." in Path(path).parts else os.path.abspath(path)


def check_settings(choice: CorrectorChoice, repair: str | None, terms: str | Sequence[str] | None) -> None:
    """Before any long work."""
    if repair is not None:
        check_repair(repair)
    if terms is not None:
        parse_terms(terms)
    if repair == "none" and (flag := choice.costly_flag):
        raise OcrdexError(f"--repair none corrects nothing, so {flag} has no effect. Leave out one of them.")
    if repair == "none" and choice != CorrectorChoice():
        log.warning("--repair none corrects nothing, so it uses no model, recipe or option of the corrector.")


def documents_to_index(collection: Collection, versions: Sequence[str | Path], repair: str) -> Iterable[Document]:
    if versions and repair == "none":
        raise OcrdexError(
            "--repair none takes one version. Leave it out, or index the output of `ocrdex fuse --no-correct`."
        )
    return with_versions(collection, versions)


def rereading_of(
    collection: Collection, choice: CorrectorChoice, lang: str | None, versions: Sequence[str | Path], out: Path
) -> "Replacement | None":
    if not (choice.options and choice.options.reread):
        return None
    from ocrdex.correction.rereading.preparing import rereading_for  # slow to import, and searching does without it
    from ocrdex.correction.review.corrector import BeneathReview

    rereading = rereading_for(collection, choice.options, choice.model, lang, choice.recipe, versions, [out])
    return rereading and BeneathReview(rereading)


def corrector_for(
    documents: Iterable[Document], choice: CorrectorChoice, lang: str | None, repair: str, workers: int | Workers | None
) -> tuple["BaseCorrector | None", list[str]]:
    """With the codes of the documents' languages, the main one first."""
    if repair == "none":
        return None, languages_in(documents, lang)
    from ocrdex.correction.factory import languages_of, open_corrector  # slow to import, and searching does without it

    corrector = open_corrector(documents, choice.model, lang, choice.recipe, choice.settings, workers)
    return corrector, languages_of(corrector)


def languages_in(documents: Iterable[Document], lang: str | None) -> list[str]:
    """The languages that `lang` lists or, without it, those that a corrector would find. The main one is first."""
    if len(codes := language_list(parse_codes(lang))) == 1:
        return codes
    from ocrdex.text.languages.survey import survey  # it loads NumPy, which searching does without

    found = survey(sample(documents, Settings.sample_characters), parse_codes(lang))
    found.announce()
    return language_list(found.languages)


def corrections_of(
    documents: Iterable[Document],
    corrector: "BaseCorrector | None",
    repair: str,
    workers: int | Workers | None,
    skip: int = 0,
) -> Iterator[Correction]:
    rest = islice(documents, skip, None)
    if corrector is None:
        return map(Correction, rest)
    return corrector.correct_all(rest, readings=repair == "expand", workers=workers)
