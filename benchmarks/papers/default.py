"""The recipes beside the default corrector, trained on the same files and given the same input."""

from collections.abc import Iterable, Iterator

from benchmarks.models import trained_model
from benchmarks.papers.confusions import nearly_clean
from benchmarks.papers.shared import ZAD_VERSIONS, Table, documents, percent, training, truth, zad_sample
from ocrdex.correction.baselines import train_recipe
from ocrdex.correction.corrector import prepare
from ocrdex.correction.fusion.fuser import prepare_fusion
from ocrdex.correction.model import Model
from ocrdex.eval.text_measures import score_corrections
from ocrdex.formats.versions import VersionSet
from ocrdex.text.document import Document
from ocrdex.text.edits import Correction

CORRECTORS = ("segments", "context-rules", "confusions", "omni-font", "default")


def default_model(name: str) -> Model:
    return Model.load(trained_model(name))


def run(system: str, name: str, pages: list[Document], flags: bool = False) -> Iterator[Correction]:
    corrector = prepare(pages, default_model(name)) if system == "default" else train_recipe(system, training(name))
    return corrector.correct_all(pages, flags=flags, workers=1)


def errors(name: str, corrections: Iterable[Correction]) -> str:
    counts = score_corrections(truth(name), corrections, characters=False)
    return f"{percent(counts.wer)} / {percent(counts.broken)}"


def tables() -> Iterator[Table]:
    croatian = documents("hr-news", step=3)
    inputs = [("ar-zad", zad_sample()), ("hr-news", croatian), ("hr-news", list(map(nearly_clean, croatian)))]
    rows = [["no correction", *(errors(name, map(Correction, pages)) for name, pages in inputs)]]
    for system in CORRECTORS:
        # Each recipe runs on the language of its paper.
        wanted = [system == "default" or (system == "confusions") == (name == "hr-news") for name, _ in inputs]
        cells = [errors(n, run(system, n, p)) if w else "" for (n, p), w in zip(inputs, wanted, strict=True)]
        rows.append([system if system == "default" else f"`{system}`", *cells])
    versions = VersionSet([zad_sample(version) for version in ZAD_VERSIONS])
    thesis = train_recipe("lm-fusion", training("ar-zad")).fuse_all(zip(*map(zad_sample, ZAD_VERSIONS), strict=True))
    ours = prepare_fusion(versions, default_model("ar-zad")).correct_all(versions, workers=1)
    rows.append(["`lm-fusion`, three versions", errors("ar-zad", thesis), "", ""])
    rows.append(["default, three versions", errors("ar-zad", ours), "", ""])
    yield Table("default-correction", ["system", "ar-zad", "hr-news", "hr-news, nearly clean"], rows)

    rows = []
    for name in ("ar-zad", "en-bln600"):
        for system in ("problem-zones", "default"):
            counts = score_corrections(
                truth(name), run(system, name, documents(name), True), flags=True, characters=False
            )
            shown = system if system == "default" else f"`{system}`"
            rows.append([name, shown, *map(percent, (counts.precision, counts.recall, counts.f))])
    yield Table("default-detection", ["whole test set", "system", "precision", "recall", "F"], rows)
