"""What a recipe may learn from. Each thing is counted once, so that several recipes can be trained in a row."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

from ocrdex.correction.alignment.pairs import align_pair
from ocrdex.correction.baselines.parts.corpus import Corpus
from ocrdex.correction.baselines.parts.smoothing import good_turing
from ocrdex.correction.baselines.parts.word_models import ngram_tree
from ocrdex.correction.baselines.storage import Parts
from ocrdex.text.document import Document
from ocrdex.text.errors import OcrdexError
from ocrdex.text.languages import Language
from ocrdex.text.tokenized_text import TokenizedText

T = TypeVar("T")
Memo = dict[Hashable, Any]

LONGEST_WORD = 40
_NOISY_SAMPLE_CHARACTERS = 20_000_000


def remembered(memo: Memo, key: Hashable, make: Callable[[], T]) -> T:
    if key not in memo:
        memo[key] = make()
    value: T = memo[key]
    return value


@dataclass
class Training:
    """`pairs` holds OCR beside its truth; several with one id are versions of a page. `text` is clean paragraphs."""

    language: Language
    pairs: Sequence[tuple[Document, str]] = ()
    text: Iterable[str] | None = None
    ocr: Iterable[Document] | None = None
    derived: Memo = field(default_factory=dict)  # shared with the recipes that are trained on this

    @cached_property
    def corpus(self) -> Corpus:
        """The clean text; without it the truth of the pairs; without that, what can be trusted of the OCR."""
        if self.text is not None:
            corpus = Corpus.read(self.text, self.language)
        elif self.pairs:
            corpus = self.truth
        else:
            corpus = Corpus.from_noisy(_sample(self.ocr or ()), self.language)
        if not len(corpus.stream):
            raise OcrdexError("The training text has no words. Give clean text with --text.")
        return corpus

    @cached_property
    def truth(self) -> Corpus:
        return Corpus.read(dict.fromkeys(truth for _, truth in self.pairs), self.language)

    @cached_property
    def word_list(self) -> Parts:
        return {"counts": self.corpus.word_counts(), "spellings": self.corpus.spellings}

    @cached_property
    def word_pairs(self) -> list[tuple[str, str, int]]:
        """(OCR word, true word, count), for the words that were neither split nor merged."""
        counts: Counter[tuple[str, str]] = Counter()
        for document, truth in self.pairs:
            page = TokenizedText(document.contents)
            folded = page.folded(self.language)
            for first, last, words in align_pair(page, TokenizedText(truth).folded(self.language), self.language):
                if last - first == len(words) == 1 and 0 < len(folded[first]) <= LONGEST_WORD:
                    counts[folded[first], words[0]] += 1
        if not counts:
            raise OcrdexError("No word of the OCR could be aligned with its truth. Check the files given to --pairs.")
        return [(seen, truth, count) for (seen, truth), count in sorted(counts.items())]

    def good_turing(self, name: str, order: int = 3, units: Callable[[str], Sequence[str]] | None = None) -> Parts:
        """The parts `name` and `name-vocabulary`: a model of the corpus's words, or of their `units`."""

        def estimate() -> Parts:
            corpus = self.corpus.rewritten(units) if units else self.corpus
            return {name: ngram_tree(good_turing(corpus.ngrams(order))), f"{name}-vocabulary": corpus.vocabulary}

        return remembered(self.derived, ("estimate", name), estimate)


def _sample(documents: Iterable[Document]) -> Iterator[str]:
    left = _NOISY_SAMPLE_CHARACTERS
    for document in documents:
        yield document.contents[:left]
        if (left := left - len(document.contents)) <= 0:
            return
