"""The rules of `--add`: new documents are corrected and analysed as those in the index were."""

from collections.abc import Iterable, Sequence
from contextlib import closing
from pathlib import Path

from ocrdex.indexing.analysis import Analysis
from ocrdex.indexing.jvm import calling
from ocrdex.indexing.manifest import Manifest
from ocrdex.indexing.reader import Reader
from ocrdex.indexing.source import CorrectorChoice
from ocrdex.text.document import Chained, Document
from ocrdex.text.errors import OcrdexError
from ocrdex.text.languages.codes import language_list

_SAMPLE_CHARACTERS = 1_500_000


def check_additions(
    old: Manifest, choice: CorrectorChoice, lang: str | None, repair: str | None, terms: str | Sequence[str] | None
) -> None:
    built = old.analysis
    asked = Analysis.choose(lang or built.language, repair or built.repair, terms or built.terms)
    shares_a_language = bool(set(asked.codes) & set(language_list(built.codes)))
    if not shares_a_language or (asked.repair, asked.terms) != (built.repair, built.terms):
        raise OcrdexError(
            f"The index was built with --lang {','.join(built.codes)} --repair {built.repair} --terms {built.terms}, "
            "and additions must match. Leave those options out, or rebuild it with --overwrite."
        )
    model = old.corrector.model
    if model and built.repair != "none" and not choice.model and not Path(model).exists():
        raise OcrdexError(f"The index was built with the model {model}, which is no longer there. Pass --model.")
    if built.repair == "none" and (flag := choice.costly_flag):
        raise OcrdexError(f"The index was built with --repair none, so {flag} has no effect. Leave it out.")
    review = old.corrector.options and old.corrector.options.review
    if review and not (choice.options and choice.options.review) and not Path(review).exists():
        raise OcrdexError(f"The index was built with --review {review}, which is no longer there. Pass --review.")
    neural = old.corrector.neural
    if neural and not choice.neural and Path(neural).is_absolute() and not Path(neural).exists():
        raise OcrdexError(f"The index was built with --neural {neural}, which is no longer there. Pass --neural.")


def languages_for_additions(old: Manifest, lang: str | None) -> str | None:
    """What stands for --lang: None where the languages are to be detected again."""
    return lang or (None if old.detects_languages else ",".join(old.analysis.codes))


def with_indexed_sample(documents: Iterable[Document], index: Path) -> Iterable[Document]:
    """A few new pages teach the corrector little, so it learns from those in the index too."""
    with calling(index), closing(Reader(index)) as reader:
        return Chained(documents, reader.sample(_SAMPLE_CHARACTERS))
