"""Changes that might close the gaps on ar-zad with the text that we have. Each is tuned on the training pages."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import chain

from benchmarks.papers.diagnosis import Sample
from benchmarks.papers.held_out import ARABIC
from benchmarks.papers.language_models import recipe
from benchmarks.papers.shared import Table, documents, pairs, paragraphs, percent, training, zad_sample
from ocrdex.correction.baselines.choices import Option
from ocrdex.correction.baselines.parts.word_models import NgramModel
from ocrdex.correction.baselines.recipe import WordRecipe
from ocrdex.correction.baselines.training import Training

Change = Callable[[WordRecipe, float], None]


def weigh_channel(corrector: WordRecipe, weight: float) -> None:
    plain = corrector.options

    def options(token: str, folded: str) -> Sequence[Option]:
        return [option._replace(score=weight * option.score) for option in plain(token, folded)]

    corrector.options = options


def let_unknown_words_stay(corrector: WordRecipe, exponent: float) -> None:
    """A word outside the list competes as it was read, with the probability 10 to the minus `exponent`."""
    plain, parts = corrector.options, corrector.parts

    def options(token: str, folded: str) -> Sequence[Option]:
        return [*plain(token, folded), *([] if folded in corrector.log_priors else [Option((folded,), 0.0)])]

    corrector.options = options
    corrector.word_model = NgramModel(parts["words-vocabulary"], parts["words"], -exponent * math.log(10))


def tuned(name: str, change: Change, values: Sequence[float], source: Training, sample: Sample) -> str:
    def error_rate(value: float, pages: Sample) -> float:
        corrector = recipe(name, source)
        change(corrector, value)
        return pages.error_rate(corrector)

    tuning = Sample.of_zad(documents("ar-zad", "train.ocr", 2))
    best = min(values, key=lambda value: error_rate(value, tuning))
    return f"{percent(error_rate(best, sample))}, at {best:g}"


def tables() -> Iterator[Table]:
    source, sample, names = training("ar-zad"), Sample.of_zad(zad_sample()), ("segments", "omni-font")

    def plain(source: Training, switches: str = "") -> list[str]:
        return [percent(sample.error_rate(recipe(f"{name}:{switches}", source))) for name in names]

    rows = [["none", *plain(source)], ["30 candidates", *plain(source, "n=30")]]
    changes: dict[str, tuple[Change, Sequence[float]]] = {
        "a weight on the channel's log probability": (weigh_channel, (0.75, 1, 1.25, 1.5, 2, 3)),
        "an unknown word may stay, with probability 10⁻ˣ": (let_unknown_words_stay, (6, 7, 8, 9, 10, 11)),
    }
    rows += [[label, *(tuned(name, *change, source, sample) for name in names)] for label, change in changes.items()]
    wider = Training(ARABIC, pairs("ar-zad"), chain(paragraphs("ar-classical"), paragraphs("ar-news")))
    rows.append(["2.9 million words of news added to the text", *plain(wider)])
    yield Table("model-remedies", ["change", *(f"`{name}`" for name in names)], rows)
