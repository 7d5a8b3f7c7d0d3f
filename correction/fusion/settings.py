"""Fusion's constants, the same for every language and collection. The benchmark's ablation varies them."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class FusionSettings:
    correct: bool = True  # propose words that no version's letters spell
    voting: bool = True
    shared_errors: bool = True
    local_noise: bool = True
    own_channels: bool = True
    # Shared errors are counted too generously to decide by. A power keeps the discount for near copies alone.
    copy_power: float = 4.0
    # Costs in nats.
    garbled: float = 3.0  # that a version's error tells nothing about the word
    garbled_letter: float = 3.0
    noise: float = 3.0  # of dropping a token, beyond the rate of such noise in its version
    noise_letter: float = 3.0
    real_word: float = 1.5  # for each version whose listed word gives way to one that none read
    missing_word: float = 5.0
    missing_stretch: float = 8.0  # shared among the words of a stretch that a version lacks
    beam: float = 10.0
    prune: float = 1e-3  # the posterior that an arc needs to reach the second pass
    # Several channels multiply, so the words need more weight than with one version, and their classes less.
    model_weight: float = 1.1
    class_weight: float = 0.5
    prior_words: float = 2000.0  # what a trained channel is worth: it may come from another engine
    rounds: int = 3
    sample_characters: int = 1_000_000  # of each version

    def for_learning(self) -> "FusionSettings":
        """Bolder, or an error that the versions often share would pass for a word and never reach their channels."""
        return replace(self, copy_power=1.0, noise=0.0)
