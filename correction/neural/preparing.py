"""Fits a pretrained model to one language of a collection."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

from ocrdex.correction.candidates.generator import CandidateGenerator
from ocrdex.correction.neural.draft import plain
from ocrdex.correction.neural.pretrained import open_pretrained
from ocrdex.correction.neural.reader import Reader
from ocrdex.correction.neural.trust import excerpts, trust_in
from ocrdex.correction.neural.vocabulary import vocabulary_for
from ocrdex.correction.settings import Settings
from ocrdex.text.progress import log

_OWN_WORDS = 10_000
_LEAST_TRUST = 0.1  # less is not worth the time


def prepare_reader(
    texts: Sequence[str],
    generator: CandidateGenerator,
    settings: Settings,
    old: float,
    mended: Callable[[Sequence[str]], Sequence[str]] = list,
) -> Reader | None:
    """None unless the settings name a model that knows the sample `texts`, judged on `mended` excerpts."""
    name, budget = settings.neural, settings.neural_budget
    if name is None:
        return None
    own = Counter(word for text in texts for word in text.split())
    vocabulary = vocabulary_for(
        generator, open_pretrained(name), [plain(word) for word, _ in own.most_common(_OWN_WORDS)]
    )
    reader, code = Reader(name, vocabulary, budget), generator.lexicon.language.code
    trust = trust_in(reader, mended(excerpts(texts)), generator, old)
    if trust < _LEAST_TRUST:
        log.warning(
            "%s hardly knows the language or the spelling of the text in %s, so it is not used there.", name, code
        )
        return None
    log.info("%s reads the doubtful words in %s, at %.0f%% of its full weight.", name, code, 100 * trust)
    if not reader.model.is_cached:
        log.warning("With no cache, each worker would convert %s again, so one process works. Set OCRDEX_CACHE.", name)
    return replace(reader, trust=trust, runs_alone=reader.model.device != "cpu" or not reader.model.is_cached)
