"""The error rate that `degrade --scale k` reaches beside k times the model's, and its speed.

python -m benchmarks.degrade [--words 20000000]
"""

import argparse
import json
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

import ocrdex
from benchmarks.common import collection_file, pair_file, print_table, read_texts, timed
from ocrdex.correction.channel.noisy_channel import Channel
from ocrdex.correction.model import Model
from ocrdex.eval.text_measures import score_texts
from ocrdex.text.languages import get_language

# Each model garbles text that it was not trained on.
CASES = [("en-bln600", "en", "cranfield"), ("ar-zad", "ar", "arcd"), ("hr-news", "hr", None)]
SCALES = (0.5, 1, 2)


def channel_model(name: str, code: str) -> Model:
    ocr, truth = (read_texts(pair_file(name, f"train.{side}")) for side in ("ocr", "truth"))
    language = get_language(code)
    return Model(language, Channel.learn(((ocr[doc_id], truth[doc_id]) for doc_id in ocr), language))


def write_words(path: Path, texts: list[str], words: int) -> None:
    with path.open("w", encoding="utf-8") as out:
        for number in count():
            text = texts[number % len(texts)]
            out.write(json.dumps({"id": str(number), "contents": text}) + "\n")
            if (words := words - len(text.split())) <= 0:
                return


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--words", type=int, default=20_000_000, help="for the speed figure")
    words = parser.parse_args().words
    models = {name: channel_model(name, code) for name, code, _ in CASES}
    rows = []
    with TemporaryDirectory() as folder:
        out, large = Path(folder, "out.jsonl"), Path(folder, "large.jsonl")
        for name, _, collection in CASES:
            models[name].save(Path(folder, name))
            clean = collection_file(collection, "truth") if collection else pair_file(name, "test.truth")
            rate, cells = 100 * models[name].channel.character_error_rate, []
            for scale in SCALES:
                ocrdex.degrade(clean, out, model=Path(folder, name), scale=scale)
                reached = score_texts(read_texts(clean), read_texts(out)).percentages()["cer"]
                cells.append(f"{reached:.2f} ({reached / (scale * rate) - 1:+.1%})")
            rows.append([name, collection or f"{name} test", rate, *cells])
        print_table(["model", "clean text", "model's rate", *(f"k = {scale}" for scale in SCALES)], rows)

        write_words(large, list(read_texts(collection_file("cranfield", "truth")).values()), words)
        with timed() as timing:
            ocrdex.degrade(large, out, model=Path(folder, "en-bln600"))
        print(f"{words:,} words, file to file: {timing.cpu_seconds:.1f} s of one core")


if __name__ == "__main__":
    main()
