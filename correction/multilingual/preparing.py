"""Finds a collection's languages, and prepares a corrector for each on that language's text alone."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from ocrdex.correction.contract import BaseCorrector
from ocrdex.correction.lexicon.hunspell import Hunspell
from ocrdex.correction.lexicon.lexicon import count_spellings
from ocrdex.correction.model import Model
from ocrdex.correction.multilingual.corrector import MultilingualCorrector
from ocrdex.correction.settings import Settings
from ocrdex.formats.decisions import Decision
from ocrdex.formats.versions import VersionedDocument, VersionSet, versioned
from ocrdex.text.document import Document
from ocrdex.text.errors import OcrdexError
from ocrdex.text.languages import Language, get_language
from ocrdex.text.languages.blocks import Splitter
from ocrdex.text.languages.codes import language_list
from ocrdex.text.languages.identifier import language_codes
from ocrdex.text.languages.survey import Survey, survey
from ocrdex.text.languages.word_lists import has_word_list
from ocrdex.text.passages import grouped, sample
from ocrdex.text.progress import log

Prepare = Callable[[Iterable[Document], Model | None, Language, Settings], BaseCorrector]

_LEAST_OWN_TEXT = 10_000  # characters; in fewer, hardly a word recurs, and a rare word looks like a misreading


def prepare_languages(
    documents: Iterable[Document], model: Model | None, allowed: Sequence[str], settings: Settings, prepare: Prepare
) -> BaseCorrector:
    """`allowed` limits the languages, and one forces it. `prepare` gets a `VersionSet` if `documents` is one."""
    known = [model.language.code] if model else []
    if known and allowed and known[0] not in language_list(allowed):
        listed = ",".join(language_list(allowed))
        raise OcrdexError(f"The model is for {known[0]!r}, not {listed!r}. Leave out --lang or --model.")
    dictionaries = [Hunspell(Path(path)) for path in settings.hunspell]
    versions = documents if isinstance(documents, VersionSet) else None
    if len(allowed) == 1 and not dictionaries:
        return prepare(documents, model, get_language(allowed[0]), settings)
    passages = sample(documents, settings.sample_characters)
    found = survey(passages, allowed, [] if allowed else known, whole=bool(versions))
    if not (allowed or known) or len(language_list(code for code in found.texts if found.size(code))) > 1:
        found.announce()
    codes, correctors = found.languages, {}
    by_language = _by_language(dictionaries, language_list(codes), is_forced=len(language_list(allowed)) == 1)
    decisions = _decisions_by_language(settings.decisions, found)
    for code in codes:
        language, texts = get_language(code), found.texts[code]
        own_model, own_dictionaries = model if known == [language.code] else None, by_language[language.code]
        has_words = has_word_list(code) or own_model or own_dictionaries or (settings.add_words and code == codes[0])
        # Versions mend each other with no words at all.
        if not (has_words or versions or allowed or code == "und" or found.size(code) >= _LEAST_OWN_TEXT):
            continue
        if model and not own_model:
            log.warning("The model is for %s, so the text in %s is corrected without it.", known[0], code)
        seen = count_spellings(text.contents for text in texts) if own_dictionaries else {}
        forms = [form for dictionary in own_dictionaries for form in dictionary.words(seen)]
        own_settings = replace(settings, add_words=(*settings.add_words, *forms), decisions=tuple(decisions[code]))
        own = _versions_in(versions, found, code) if versions else texts
        correctors[code] = prepare(own, own_model, language, own_settings)
    if found.splitter.closed and len(codes) == 1:
        return correctors[codes[0]]
    corrector = MultilingualCorrector(found.splitter, tuple(codes), correctors, bool(versions))
    _report_left_alone(corrector, found)
    return corrector


def _by_language(dictionaries: Sequence[Hunspell], codes: Sequence[str], is_forced: bool) -> dict[str, list[Hunspell]]:
    """A dictionary serves the language that it names, or the main one if it names none."""
    served: dict[str, list[Hunspell]] = {code: [] for code in codes}
    for dictionary in dictionaries:
        named = next((code for code in dictionary.codes if code in codes or code in language_codes()), codes[0])
        if named in served or is_forced:
            served[codes[0] if is_forced else named].append(dictionary)
        else:
            log.warning(
                "%s is not used: it is for %s, and the input is in %s. Give --lang, or name the files for a language.",
                *(dictionary.path, named, ", ".join(codes)),
            )
    return served


def _decisions_by_language(decisions: Sequence[Decision], found: Survey) -> dict[str, list[Decision]]:
    """Each teaches the corrector of the language that its context is in."""
    if len(found.languages) == 1:
        return {found.languages[0]: list(decisions)}
    contexts, taught = [Document(one.id, one.before + one.text + one.after) for one in decisions], defaultdict(list)
    for number, block, _ in found.splitter.pieces(contexts, whole=True) if contexts else ():
        taught[block.code].append(decisions[number])
    return taught


def _report_left_alone(corrector: MultilingualCorrector, found: Survey) -> None:
    for code, texts in found.texts.items():
        if code not in corrector.correctors:
            corrector.reported.add(code)
            if not has_word_list(code):
                why = "it has no word list, and too little text to learn one from. Give --hunspell, or more of it."
            elif found.size(code) > _LEAST_OWN_TEXT:
                why = f"other languages have far more. {corrector.advice(code)}"
            else:
                why = f"there is little of it. {corrector.advice(code)}"
            log.warning("Text in %s, as in document %r, is left as it is: %s", code, texts[0].id, why)


def _versions_in(versions: VersionSet, found: Survey, code: str) -> VersionSet:
    return versions if len(found.texts) == 1 else _OneLanguage(versions, found.splitter, code)


class _OneLanguage(VersionSet):
    """The documents of a set that are in one language."""

    def __init__(self, whole: VersionSet, splitter: Splitter, code: str) -> None:
        super().__init__([_Filtered(version, splitter, code) for version in whole.versions])
        self.names, self._documents = whole.names, _Filtered(whole, splitter, code)

    def __iter__(self) -> Iterator[VersionedDocument]:
        return map(versioned, self._documents)


class _Filtered:
    def __init__(self, documents: Iterable[Document], splitter: Splitter, code: str) -> None:
        self._documents, self._splitter, self._code = documents, splitter, code

    def __iter__(self) -> Iterator[Document]:
        for group in grouped(self._documents, lambda document: len(document.contents)):
            pieces = self._splitter.pieces(group, whole=True)
            yield from (document for _, block, document in pieces if block.code == self._code)
