"""The corrector's constants, the same for every language and collection. The ablation benchmark varies them.

Costs and margins are in nats.
"""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ocrdex.correction.options import DEFAULT_CAUTION, DEFAULT_NEURAL_BUDGET, CorrectOptions
from ocrdex.formats.decisions import Decision, read_decisions
from ocrdex.formats.spelling_file import read_spelling
from ocrdex.text.languages.base import Language
from ocrdex.text.spelling import Spelling
from ocrdex.text.tokens import split_words


class Effort(NamedTuple):
    width: int  # hypotheses kept at each character
    beam: float  # and how far behind the best they may be
    results: int
    result_beam: float
    oov_width: int  # the same for words outside the lexicon
    oov_results: int
    wide: int = 0  # the width of a second try, where the first finds nothing close
    rules: int = 32  # the most edits of several characters that are tried at one place
    prices_oov: bool = True  # whether known words get their cost under the OOV model too


WHOLE_SAMPLE = 10**9
_THOROUGH = Effort(width=6, beam=13.0, results=14, result_beam=8.0, oov_width=4, oov_results=3, wide=50)
_BRISK = _THOROUGH._replace(width=8, results=6, result_beam=6.0, oov_width=0, oov_results=0, wide=0)
_BRISK_THEN_WIDE = _BRISK._replace(wide=24)
_NARROW = Effort(width=3, beam=8.0, results=4, result_beam=5.0, oov_width=0, oov_results=0, rules=16)
_FASTEST = _NARROW._replace(beam=6.0, result_beam=4.5, rules=32, prices_oov=False)


@dataclass(frozen=True)
class Settings:
    # Which arcs there are.
    effort: Effort = _THOROUGH
    merge_effort: Effort = _NARROW
    margin: float = 7.0  # how much more than the token itself a reading may cost, without context
    merge_margin: float = 3.0
    doubtful_cost: float = 8.5  # a token that costs more may be a piece of a word
    merges: bool = True
    drops: bool = True
    glyphs: bool = True
    prune: float = 1e-3  # the posterior that an arc needs to reach the second pass
    cached_arcs: int = 800_000

    # How they are scored.
    order: int = 3  # of the second pass; with 3, a user's KenLM model has its own
    # Each under 1, since both models are surer than they have reason to be.
    model_weight: float = 0.9
    channel_weight: float = 0.95
    class_weight: float = 0.8
    real_word_cost: float = 0.7  # of changing a common word
    mixed_case_cost: float = 4.0  # of keeping a word like "tHe"
    drop_cost: float = -1.5  # stray tokens are commoner than the channel counts them
    clues: bool = False  # those of `candidates/clues.py`
    inflections: bool = True
    local_noise: bool = True
    noise_floor: float = 0.006  # edits a character; a page with fewer is taken for clean
    even_noise: float = 0.018  # a page with more has errors that go unseen, so its changes come cheaper
    most_unseen: float = 4.0  # but by no more than this factor
    classifier: bool = True

    # Adaptation. Each round decodes so many tokens; one that covers the sample also recounts its n-grams.
    rounds: tuple[int, ...] = (20_000, 20_000, WHOLE_SAMPLE, WHOLE_SAMPLE)
    rounds_with_model: tuple[int, ...] = (20_000, 60_000, WHOLE_SAMPLE)
    sample_characters: int = 2_000_000
    learning_effort: Effort = _BRISK
    # From so many tokens on, the last round's readings are only rescored afterwards. That round then prunes harder, and
    # those before it search wider, so that its channel is nearly the final one. With fewer, searching again is cheap.
    large_sample: int = 100_000
    large_prune: float = 1e-2
    large_learning_effort: Effort = _BRISK_THEN_WIDE
    learning_cost: float = 1.0  # of any change, which keeps self-training from running away
    sure: float = 0.6  # the posterior at which a word counts for the language model
    real_word_support: float = 3.0  # how many confusions of real words each like one in a non-word vouches for
    most_oov: float = 0.08  # the largest share of words that no list holds
    # A word is the input's own if it stands so many times as often as the channel could have made it out of others.
    suspicion: float = 30.0
    unlisted_suspicion: float = 150.0
    burst: int = 20_000  # errors repeat more than chance has it, so they are judged as if there were so many more words

    # What the user asked for.
    fast: bool = False
    caution: float = DEFAULT_CAUTION
    keep_words: tuple[str, ...] = ()
    add_words: tuple[str, ...] = ()
    hunspell: tuple[str, ...] = ()
    spelling: Spelling = field(default_factory=Spelling)
    modernise: bool = False
    mark_neighbours: bool = False
    neural: str | None = None
    neural_budget: float = DEFAULT_NEURAL_BUDGET
    decisions: tuple[Decision, ...] = ()
    known_spans: tuple[tuple[str, str], ...] = ()  # of those: what was read, and the folded words that it stands for

    def kept(self, language: Language) -> frozenset[str]:
        return frozenset(map(language.fold, self.keep_words))

    def rounds_for(self, trained_words: float) -> tuple[int, ...]:
        return self.rounds_with_model if trained_words else self.rounds

    def without_classifier(self) -> "Settings":
        """Bolder, since `scoring/doubts.py` takes back what is far-fetched. Classifiers are fitted on the defaults."""
        bolder = replace(self, noise_floor=self.noise_floor / 2, learning_cost=self.learning_cost / 2)
        return replace(bolder, drop_cost=self.drop_cost - 0.5, clues=True)

    def for_learning(self) -> "Settings":
        """A narrower search, since self-training learns most from the easier errors."""
        return replace(self, effort=self.learning_effort)

    @classmethod
    def from_options(cls, options: CorrectOptions | None) -> "Settings":
        options = options or CorrectOptions()
        keep, add = (tuple(split_words(" ".join(words))) for words in (options.keep_words, options.add_words))
        settings = replace(_FAST if options.fast else cls(), caution=options.caution, keep_words=keep, add_words=add)
        settings = replace(settings, hunspell=tuple(map(str, options.hunspell)), modernise=options.modernise)
        if options.neural is not None:
            settings = replace(settings, neural=str(options.neural), neural_budget=options.neural_budget)
        if options.spelling is not None:
            settings = replace(settings, spelling=read_spelling(options.spelling))
        if options.review is not None:
            settings = replace(settings, decisions=read_decisions(options.review))
        return settings if options.adapt else replace(settings, rounds=(), rounds_with_model=())


_FAST = Settings(
    fast=True,
    effort=_FASTEST,
    learning_effort=_FASTEST,
    merge_effort=_FASTEST._replace(width=2, results=2, rules=8),
    margin=2.5,
    merge_margin=0.0,
    prune=3e-3,
    cached_arcs=300_000,  # whole chunks have a cache of their own
    model_weight=1.05,
    rounds=(15_000,) * 3,
    rounds_with_model=(15_000,),
    learning_cost=0.0,
    sure=0.7,
    drops=False,  # a stray token cannot be told from a word without its neighbours
)
