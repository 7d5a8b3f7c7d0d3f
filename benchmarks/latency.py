"""The time to correct one page of 300 words, beside an earlier commit: `python -m benchmarks.latency [COMMIT]`

The versions take turns. Kernels are compiled beforehand, and the vocabulary is cached unless a row says otherwise.
"""

import json
import os
import sys
from collections import defaultdict
from pathlib import Path
from statistics import median
from unittest.mock import patch

from benchmarks.checkouts import LAST_RELEASE, Checkout
from benchmarks.common import cache_folder, pair_file, print_table, read_texts, timed
from benchmarks.models import trained_model

WORDS, PAGES, SAMPLE_PAGES = 300, 7, 60
# Prints the median seconds for a page. The first page loads the kernels and the word lists, and is left out.
SCRIPT = """
import json, statistics, sys, time, ocrdex
how, model, (sample, pages) = sys.argv[1], sys.argv[2] or None, json.load(open(sys.argv[3]))
if how == "correct_texts":
    correct = lambda page: ocrdex.correct_texts([page], model=model)
elif hasattr(ocrdex, "Corrector"):
    correct = ocrdex.Corrector(sample, model=model)
else:
    sys.exit()
seconds = []
for page in pages:
    start = time.perf_counter()
    correct(page)
    seconds.append(time.perf_counter() - start)
print(statistics.median(seconds[1:]))
"""


def command_seconds(checkout: Checkout, page: Path, model: str) -> float:
    with timed() as timing:
        checkout.ocrdex("correct", page, "-o", page.with_suffix(".jsonl"), *(("--model", model) if model else ()))
    return timing.seconds


def main() -> None:
    checkouts = Checkout.of_commit(sys.argv[1] if sys.argv[1:] else LAST_RELEASE), Checkout.of_working_tree()
    folder, texts = cache_folder("latency"), list(read_texts(pair_file("en-bln600", "test.ocr")).values())
    long_enough = (text.split() for text in texts[SAMPLE_PAGES:] if len(text.split()) >= WORDS)
    pages = [" ".join(words[:WORDS]) for words, _ in zip(long_enough, range(PAGES + 1), strict=False)]
    (folder / "texts.json").write_text(json.dumps([texts[:SAMPLE_PAGES], pages]))
    page = folder / "page.txt"
    rows = []
    for name, model in ("none", ""), ("en-bln600", str(trained_model("en-bln600"))):
        seconds: dict[tuple[str, Checkout], list[float]] = defaultdict(list)
        for text in pages:
            page.write_text(text, encoding="utf-8")
            for checkout in checkouts:
                seconds["`ocrdex correct`", checkout].append(command_seconds(checkout, page, model))
                with patch.dict(os.environ, OCRDEX_CACHE="off"):
                    seconds["`ocrdex correct`, nothing cached", checkout].append(command_seconds(checkout, page, model))
        found = {key: median(times[1:]) for key, times in seconds.items()}
        for how in "correct_texts", "Corrector":
            for checkout in checkouts:
                if printed := checkout.python("-c", SCRIPT, how, model, folder / "texts.json"):
                    found[f"`{how}`", checkout] = float(printed)
        for call in dict.fromkeys(call for call, _ in found):
            rows.append([call, name, *(found.get((call, checkout)) for checkout in checkouts)])
    print_table(["call", "model", *(checkout.name for checkout in checkouts)], rows, "Median seconds for a page", 3)


if __name__ == "__main__":
    main()
