"""MAP at 100 hits from stock Solr and OpenSearch servers, beside our own index and their stock analyzers.

python -m benchmarks.servers [cranfield] [arcd] [names-en]

It starts both servers on loopback, from the folder that `make install-servers` fills or OCRDEX_TEST_SERVERS names.
Each query is the topic's text, sent over HTTP by a client that knows nothing of ocrdex's analysis.
"""

import argparse
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import closing
from pathlib import Path
from urllib.parse import urlencode

import ocrdex
from benchmarks.common import ROOT, cache_folder, collection_file, print_table, read_texts, topics_file
from benchmarks.retrieval import DEFAULT, Scores, average, judged, searched
from ocrdex.formats.runs import ScoredDoc
from ocrdex.formats.topics import read_topics

sys.path.append(str(ROOT / "tests" / "helpers"))
from search_servers import VARIABLE, OpenSearch, Server, Solr

Ask = Callable[[str], list[tuple[str, float]]]

SETS = {"cranfield": ("ocr-21", "en"), "arcd": ("ocr-29", "ar"), "names-en": ("ocr", "en")}
STOCK_ANALYZERS = {"en": "english", "ar": "arabic"}
HITS = 100


def index_of(name: str) -> Path:
    path = cache_folder("servers") / name
    if not path.exists():
        ocrdex.index(collection_file(name, SETS[name][0]), path)
    return path


def solr_hits(server: Server, path: str, **parameters: str) -> list[tuple[str, float]]:
    answer = server.call(f"{path}?{urlencode({'rows': HITS, 'fl': 'id,score', **parameters})}")
    return [(hit["id"], hit["score"]) for hit in answer["response"]["docs"]]


def opensearch_hits(server: Server, path: str, body: object) -> list[tuple[str, float]]:
    return [(hit["_id"], hit["_score"]) for hit in server.call(path, body)["hits"]["hits"]]


def published(server: Server, name: str, shards: int) -> Ask:
    alias = f"{name}-{shards}"
    ocrdex.publish(index_of(name), f"{server.url}/{alias}", to=server.kind, shards=shards)
    if server.kind == "solr":
        return lambda text: solr_hits(server, f"{alias}/ocrdex", q=text)
    path, template = f"{alias}/_search/template", f"ocrdex-{alias}"
    return lambda text: opensearch_hits(server, path, {"id": template, "params": {"q": text, "size": HITS}})


def stock(server: Server, name: str) -> Ask:
    """The raw OCR, under the server's own analyzer for the language and its own BM25."""
    (version, code), raw = SETS[name], f"{name}-raw"
    texts, field = read_texts(collection_file(name, version)), f"text_txt_{code}"
    if server.kind == "solr":
        server.call(f"admin/collections?action=CREATE&name={raw}&numShards=1")
        server.call(f"{raw}/update?commit=true", [{"id": doc_id, field: text} for doc_id, text in texts.items()])
        plain = {"defType": "simple", "q.operators": "NONE", "qf": field}
        return lambda text: solr_hits(server, f"{raw}/select", q=text, **plain)
    server.call(raw, {"mappings": {"properties": {field: {"type": "text", "analyzer": STOCK_ANALYZERS[code]}}}}, "PUT")
    server.call(f"{raw}/_settings", {"index.translog.durability": "async"}, "PUT")
    for number, (doc_id, text) in enumerate(texts.items(), 1):
        server.call(f"{raw}/_doc/{doc_id}?refresh={str(number == len(texts)).lower()}", {field: text}, "PUT")
    asked = {"size": HITS, "_source": False}
    return lambda text: opensearch_hits(server, f"{raw}/_search", {"query": {"match": {field: text}}, **asked})


def scores(name: str, ask: Ask) -> Scores:
    topics = read_topics(topics_file(name))
    return judged(name, [ScoredDoc(query_id, *hit) for query_id, text in topics for hit in ask(text)])


def even_lines(name: str, by_topic: Scores) -> float:
    held_out = [query_id for query_id, _ in read_topics(topics_file(name))[1::2]]
    return average({topic: by_topic[topic] for topic in held_out if topic in by_topic})


def rows(server: Server, names: list[str]) -> Iterator[list[object]]:
    for name in names:
        own = searched(name, index_of(name), DEFAULT)
        one, two = (scores(name, published(server, name, shards)) for shards in (1, 2))
        maps = map(average, (own, one, two, scores(name, stock(server, name))))
        yield [f"{name} {SETS[name][0]}", server.kind, *maps, even_lines(name, own), even_lines(name, one)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sets", nargs="*", metavar="SET")
    names, table = parser.parse_args().sets or list(SETS), []
    if unknown := set(names) - set(SETS):
        parser.error(f"no such set: {', '.join(sorted(unknown))}")
    for kind in Solr, OpenSearch:
        with closing(kind(os.environ.get(VARIABLE, ROOT / "build" / "servers")).launch()) as server:
            table += rows(server.wait(), names)
    header = [
        "our index",
        "published",
        "two shards",
        "stock, raw OCR",
        "our index, even lines",
        "published, even lines",
    ]
    print_table(["collection", "server", *header], sorted(table), digits=4)


if __name__ == "__main__":
    main()
