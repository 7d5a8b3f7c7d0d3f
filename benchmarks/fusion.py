"""Fusion of every pair and triple: `python -m benchmarks.fusion [--part train] [--ablation] [SET...]`

Arabic sets use a model trained on the set's `train.ocr`, `train.truth` and the classical text; cranfield uses none.
"""

import argparse
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from benchmarks.common import collection_file, pair_file, print_table, read_documents, read_texts, timed
from benchmarks.models import text_model, trained_model
from ocrdex.correction.corrector import prepare
from ocrdex.correction.fusion.fuser import prepare_fusion
from ocrdex.correction.fusion.settings import FusionSettings
from ocrdex.correction.model import Model
from ocrdex.eval.text_measures import score_corrections
from ocrdex.formats.versions import VersionSet
from ocrdex.text.document import Document
from ocrdex.text.edits import Correction

SETS = ("ar-zad", "ar-openiti", "cranfield")
ABLATIONS = {
    "all parts": FusionSettings(),
    "no correction": FusionSettings(correct=False),
    "no correction, no character voting": FusionSettings(correct=False, voting=False),
    "no character voting": FusionSettings(voting=False),
    "one channel for all versions": FusionSettings(own_channels=False),
    "no allowance for shared errors": FusionSettings(shared_errors=False),
    "no local noise": FusionSettings(local_noise=False),
    "no learning from the input": FusionSettings(rounds=0),
}


class Material(NamedTuple):
    truth: dict[str, str]
    versions: dict[str, list[Document]]
    model: Model | None


def load(name: str, part: str) -> Material:
    """Tuning uses the `train` files with a model of the clean text alone, and cranfield's odd-numbered lines."""
    if name == "cranfield":
        names, step = ("ocr-42", "ocr-49"), 2 if part == "train" else 1
        versions = {version: read_documents(collection_file(name, version))[::step] for version in names}
        return Material(read_texts(collection_file(name, "truth")), versions, None)
    model = Model.load(trained_model(name)) if part == "test" else text_model(name)
    versions = {version: read_documents(pair_file(name, f"{part}.{version}")) for version in ("ocr", "ocr2", "ocr3")}
    return Material(read_texts(pair_file(name, f"{part}.truth")), versions, model)


def measured(material: Material, corrections: Iterable[Correction]) -> dict[str, float]:
    listed = list(corrections)
    truth = {correction.document.id: material.truth[correction.document.id] for correction in listed}
    return score_corrections(truth, listed, flags=True).percentages()


def fused(material: Material, names: Sequence[str], settings: FusionSettings) -> list[Correction]:
    versions = VersionSet([material.versions[name] for name in names])
    fuser = prepare_fusion(versions, material.model, fusion=settings)
    return list(fuser.correct_all(versions, flags=True, workers=1))


def combination_rows(name: str, material: Material) -> Iterator[list[object]]:
    singles = {}
    for version, documents in material.versions.items():
        corrector = prepare(documents, material.model)
        singles[version] = measured(material, corrector.correct_all(documents, flags=True, workers=1))
    for size in range(2, len(singles) + 1):
        for names in combinations(singles, size):
            voted = measured(material, fused(material, names, FusionSettings(correct=False)))
            with timed() as timing:
                corrections = fused(material, names, FusionSettings())
            full = measured(material, corrections)
            best = [min(singles[version][key] for version in names) for key in ("ocr_wer", "wer")]
            detection = [singles[names[0]]["f"], full["f"]]
            yield [name, ", ".join(names), *best, voted["wer"], full["wer"], *detection, round(timing.cpu_seconds)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", default=SETS, metavar="SET", help=", ".join(SETS))
    parser.add_argument("--part", choices=("train", "test"), default="test", help="train is for tuning")
    parser.add_argument("--ablation", action="store_true", help="leave out each part in turn")
    arguments = parser.parse_args()
    materials = {name: load(name, arguments.part) for name in arguments.sets}
    if arguments.ablation:
        rows = [
            [label, *(measured(one, fused(one, list(one.versions), settings))["wer"] for one in materials.values())]
            for label, settings in ABLATIONS.items()
        ]
        print_table(["parts", *materials], rows, "Word errors in percent, with all versions")
        return
    header = ["set", "versions", "best version", "best, corrected", "fused, --no-correct", "fused"]
    header += ["detection F, first alone", "detection F, all", "CPU seconds"]
    rows = [row for name, material in materials.items() for row in combination_rows(name, material)]
    print_table(header, rows, "Word errors in percent")


if __name__ == "__main__":
    main()
