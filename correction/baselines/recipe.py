"""What all recipes share: stored parts, and the way from each word's options through the lattice to edits."""

import math
from abc import abstractmethod
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, TypeVar

from ocrdex.correction.baselines.choices import Choice, Option, choose
from ocrdex.correction.baselines.parts.composition import compose
from ocrdex.correction.baselines.parts.version_choices import version_choices
from ocrdex.correction.baselines.parts.word_models import UNKNOWN_SCORE, NgramModel, UnigramModel
from ocrdex.correction.baselines.storage import Parts, write_model
from ocrdex.correction.baselines.switches import RecipeSpec
from ocrdex.correction.baselines.training import LONGEST_WORD, Memo, Training, remembered
from ocrdex.correction.contract import BaseCorrector
from ocrdex.correction.lattice.reference_decoder import WordModel
from ocrdex.correction.output.recasing import render
from ocrdex.correction.settings import Settings
from ocrdex.formats.atomic import atomic_folder
from ocrdex.text.document import Document
from ocrdex.text.edits import Correction
from ocrdex.text.languages import Language
from ocrdex.text.progress import log
from ocrdex.text.tokens import Token, tokenize

T = TypeVar("T")

CACHED_WORDS = 200_000


class Recipe(BaseCorrector):
    """A paper's system, trained. It does not adapt to its input."""

    whole_documents = True
    task_characters = 40_000

    def __init__(self, spec: RecipeSpec, language: Language, parts: Parts, derived: Memo) -> None:
        self.spec, self._language, self.parts, self._derived = spec, language, parts, derived
        self.keep: frozenset[str] = frozenset()  # folded words that the user wants left alone

    @property
    def language(self) -> Language:
        return self._language

    @property
    def runs_alone(self) -> bool:
        """A service's rate limit and cache hold for one process only."""
        return "url" in self.spec.kind.switches and bool(self.spec["url"])

    @classmethod
    @abstractmethod
    def learn(cls, spec: RecipeSpec, training: Training) -> Parts: ...

    @abstractmethod
    def correct(self, document: Document, readings: bool = False, flags: bool = False) -> Correction: ...

    @abstractmethod
    def fuse(self, versions: Sequence[Document], readings: bool = False, flags: bool = False) -> Correction:
        """Use several versions of one document. The result's offsets are those of the first."""

    def follow(self, settings: Settings) -> None:
        """Take what applies of the corrector's options."""
        if replace(settings, keep_words=(), decisions=()) != Settings():
            log.warning(
                "A recipe is set by its own switches. Of the other options, it follows only --keep-words and --review."
            )
        self.keep = settings.kept(self.language)

    def correct_group(self, documents: Sequence[Document], readings: bool, flags: bool) -> list[Correction]:
        return [self.correct(document, readings, flags) for document in documents]

    def __reduce__(self) -> tuple[Any, ...]:
        """For a worker, which derives for itself what it needs from the parts."""
        return type(self), (self.spec, self._language, self.parts, {}), {"keep": self.keep}

    def fuse_all(
        self, groups: Iterable[Sequence[Document]], readings: bool = False, flags: bool = False, correct: bool = True
    ) -> Iterator[Correction]:
        return ((self.fuse if correct else self.fuse_only)(versions, readings, flags) for versions in groups)

    def fuse_only(self, versions: Sequence[Document], readings: bool = False, flags: bool = False) -> Correction:
        """As `fuse`, but with no word that is in none of the versions."""
        return self.fuse(versions, readings, flags)

    def save(self, path: str | Path, overwrite: bool = False) -> None:
        with atomic_folder(path, overwrite) as folder:
            self.write(folder)

    def write(self, folder: Path) -> None:
        write_model(folder, str(self.spec.for_storing()), self.language, self.parts)

    def derived(self, key: Hashable, make: Callable[[], T]) -> T:
        """Something made from the parts, once for all recipes of one training. `key` must name all it depends on."""
        return remembered(self._derived, key, make)

    def ngram_model(self, name: str, unknown_score: float | None = UNKNOWN_SCORE) -> NgramModel:
        return self.derived(name, lambda: NgramModel(self.parts[f"{name}-vocabulary"], self.parts[name], unknown_score))


class WordRecipe(Recipe):
    """Gives each token some options, and lets a language model choose among them."""

    @cached_property
    def log_priors(self) -> dict[str, float]:
        total = sum(self.parts["counts"].values())
        return {word: math.log(count / total) for word, count in self.parts["counts"].items()}

    @cached_property
    def word_model(self) -> WordModel:
        return UnigramModel(self.log_priors)

    @abstractmethod
    def options(self, token: str, folded: str) -> Sequence[Option]:
        """What a token may stand for; with no options it stays as it is."""

    def options_in_context(self, tokens: Sequence[Token], index: int) -> Sequence[Option]:
        return self._cached_options(tokens[index].text)

    def correct(self, document: Document, readings: bool = False, flags: bool = False) -> Correction:
        return choose(document, self._choices(document), self.word_model, readings, flags)

    def fuse(self, versions: Sequence[Document], readings: bool = False, flags: bool = False) -> Correction:
        fused = self.fuse_only(versions)
        return compose(fused, self.correct(Document(fused.document.id, fused.text), readings), readings, flags)

    def fuse_only(self, versions: Sequence[Document], readings: bool = False, flags: bool = False) -> Correction:
        return choose(versions[0], version_choices(versions, self.language), self.word_model, readings, flags)

    def spell(self, source: str, words: Sequence[str]) -> str:
        """Folded words in their usual spelling, and in the case and layout of the text that they replace."""
        spellings = {word: self.parts["spellings"].get(word, {word: 1}) for word in words if word in self.log_priors}
        return render(source, words, self.language, spellings)

    def is_correctable(self, folded: str) -> bool:
        """The papers correct words. Numbers stay, as do tokens too long to be words."""
        return 0 < len(folded) <= LONGEST_WORD and not folded.isdigit() and folded not in self.keep

    @cached_property
    def _cached_options(self) -> Callable[[str], Sequence[Option]]:
        def options(token: str) -> Sequence[Option]:
            folded = self.language.fold(token)
            return self.options(token, folded) if self.is_correctable(folded) else ()

        return lru_cache(CACHED_WORDS)(options)

    def _choices(self, document: Document) -> Iterator[Choice]:
        tokens = list(tokenize(document.contents))
        for index, token in enumerate(tokens):
            own, source = (self.language.fold(token.text),), document.contents[token.start : token.end]
            options = list(self.options_in_context(tokens, index))
            for number, option in enumerate(options):
                if option.words != own and (option.text is None or source != token.text):
                    options[number] = option._replace(text=self.spell(source, option.words))
            yield Choice(token.start, token.end, options or [Option(own, 0.0)])
