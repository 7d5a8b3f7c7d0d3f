"""Load on `ocrdex serve`, over loopback: errors, latency, and whether the hits are the command line's.

python -m benchmarks.serve [--clients 16] [--seconds 30] [--against COMMIT]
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
from typing import Any
from urllib.parse import urlencode, urlsplit

import psutil

from benchmarks.checkouts import LAST_RELEASE, Checkout
from benchmarks.common import collection_file, print_table, topics_file
from ocrdex.formats.runs import read_run
from ocrdex.formats.topics import read_topics

Hits = list[tuple[str, float]]


def command_line_hits(checkout: Checkout, index: Path) -> dict[str, Hits]:
    topics, run = topics_file("cranfield"), checkout.folder / "serve-run.txt"
    checkout.ocrdex("search", index, "--topics", topics, "-o", run, "--hits", "10")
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


def load(checkout: Checkout, clients: int, seconds: float) -> list[Any]:
    """One row. The server starts cold, on the index that its own version builds."""
    index = checkout.folder / "serve-index"
    if not index.exists():
        checkout.ocrdex("index", collection_file("cranfield", "ocr-21"), "-o", index)
    expected = command_line_hits(checkout, index)
    command = [sys.executable, "-P", "-m", "ocrdex", "serve", str(index), "--port", "0", "--quiet"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=checkout.environment) as server:
        try:
            port = server.stdout and urlsplit(server.stdout.readline().strip()).port
            if not port:
                sys.exit("The server did not start.")
            start = time.monotonic()
            with ThreadPoolExecutor(clients) as pool:
                jobs = [pool.submit(client, port, expected, 14 * number, start + seconds) for number in range(clients)]
            elapsed, memory = time.monotonic() - start, psutil.Process(server.pid).memory_info().rss
        finally:
            server.terminate()
    kinds, times = zip(*(outcome for job in jobs for outcome in job.result()), strict=True)
    latencies = [round(1000 * statistics.quantiles(times, n=20)[part]) for part in (9, 18)]
    megabytes = sum(path.stat().st_size for path in index.iterdir()) / 1e6, round(memory / 1e6)
    return [checkout.name, len(kinds) / elapsed, *latencies, *megabytes, kinds.count("error"), kinds.count("different")]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--clients", type=int, default=16)
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--against", default=LAST_RELEASE, metavar="COMMIT")
    arguments = parser.parse_args()
    checkouts = Checkout.of_commit(arguments.against), Checkout.of_working_tree()
    rows = [load(checkout, arguments.clients, arguments.seconds) for checkout in checkouts]
    header = ["version", "searches a second", "median ms", "95th percentile ms", "index MB", "server MB"]
    print_table([*header, "errors", "other hits"], rows, f"{arguments.clients} clients", digits=1)
    print(f"{rows[1][1] / rows[0][1]:.2f} times the searches a second")
    sys.exit(1 if any(any(row[-2:]) for row in rows) else 0)


if __name__ == "__main__":
    main()
