"""Load on `ocrdex serve`, over loopback: errors, latency, and whether the hits are the command line's.

python -m benchmarks.serve [--clients 16] [--seconds 30] [--index INDEX]
"""

import argparse
import json
import math
import statistics
import subprocess
import sys
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection, HTTPException
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from urllib.parse import urlencode, urlsplit

from benchmarks.common import collection_file, print_table, topics_file
from ocrdex.formats.runs import read_run
from ocrdex.formats.topics import read_topics

OCRDEX = [sys.executable, "-P", "-m", "ocrdex"]
Hits = list[tuple[str, float]]


def command_line_hits(index: Path, folder: Path) -> dict[str, Hits]:
    topics, run = topics_file("cranfield"), folder / "run.txt"
    subprocess.run([*OCRDEX, "search", index, "--topics", topics, "-o", run, "--hits", "10"], check=True)
    hits = defaultdict(list)
    for query_id, doc_id, score in read_run(run):
        hits[query_id].append((doc_id, score))
    return {topic.text: hits[topic.query_id] for topic in read_topics(topics)}


def get(connection: HTTPConnection, route: str, **parameters: str) -> Any:
    connection.request("GET", f"/api/{route}?{urlencode(parameters)}")
    response = connection.getresponse()
    body = response.read()
    if response.status != 200:
        raise HTTPException(f"{response.status} {body!r}")
    return json.loads(body)


def same(answered: list[Any], expected: Hits) -> bool:
    return len(answered) == len(expected) and all(
        hit["doc_id"] == doc_id and math.isclose(hit["score"], score, abs_tol=1e-3)
        for hit, (doc_id, score) in zip(answered, expected, strict=True)
    )


def client(port: int, expected: dict[str, Hits], first: int, deadline: float) -> list[tuple[str, float]]:
    """Each search's outcome and seconds. Every fifth search also opens its first hit."""
    connection, queries, outcomes = HTTPConnection("127.0.0.1", port, timeout=30), list(expected), []
    for number in count(first):
        if (start := time.monotonic()) > deadline:
            break
        query = queries[number % len(queries)]
        try:
            hits = get(connection, "search", q=query)["hits"]
            seconds = time.monotonic() - start
            if hits and number % 5 == 0:
                get(connection, "document", id=hits[0]["doc_id"], q=query)
            outcomes.append(("same" if same(hits, expected[query]) else "different", seconds))
        except (OSError, HTTPException) as error:
            print(f"{query}: {error}", file=sys.stderr)
            outcomes.append(("error", time.monotonic() - start))
            break
    connection.close()
    return outcomes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--clients", type=int, default=16)
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--index", type=Path, help="an index of cranfield; by default, ocr-21 is indexed afresh")
    arguments = parser.parse_args()
    with TemporaryDirectory() as folder:
        index = arguments.index or Path(folder, "index")
        if not index.exists():
            subprocess.run([*OCRDEX, "index", collection_file("cranfield", "ocr-21"), "-o", index], check=True)
        expected = command_line_hits(index, Path(folder))
        with subprocess.Popen([*OCRDEX, "serve", index, "--port", "0"], stdout=subprocess.PIPE, text=True) as server:
            try:
                port = server.stdout and urlsplit(server.stdout.readline().strip()).port
                if not port:
                    sys.exit("The server did not start.")
                start = time.monotonic()
                with ThreadPoolExecutor(arguments.clients) as pool:
                    jobs = [
                        pool.submit(client, port, expected, 14 * number, start + arguments.seconds)
                        for number in range(arguments.clients)
                    ]
                elapsed = time.monotonic() - start
            finally:
                server.terminate()
    kinds, seconds = zip(*(outcome for job in jobs for outcome in job.result()), strict=True)
    errors, different = kinds.count("error"), kinds.count("different")
    latencies = [round(1000 * statistics.quantiles(seconds, n=20)[part]) for part in (9, 18)]
    print_table(
        ["clients", "seconds", "searches", "a second", "median ms", "95th percentile ms", "errors", "other hits"],
        [[arguments.clients, elapsed, len(kinds), len(kinds) / elapsed, *latencies, errors, different]],
        digits=1,
    )
    sys.exit(1 if errors or different else 0)


if __name__ == "__main__":
    main()
