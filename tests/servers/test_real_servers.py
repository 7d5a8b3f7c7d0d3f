"""Against stock servers, which are asked by a client of the tests' own."""

import json
import re
import subprocess
import threading
from contextlib import closing, suppress
from http.client import HTTPException
from pathlib import Path
from urllib.parse import urlencode

import pytest
from search_servers import Solr

import ocrdex
from ocrdex.indexing.servers import connection, publishing
from ocrdex.indexing.servers.analyzers import of_text
from ocrdex.indexing.terms import TermKind
from ocrdex.text.document import Document
from ocrdex.text.edits import Correction, Edit, Reading
from ocrdex.text.languages.snowball import ALGORITHMS

MANUAL = Path(__file__).parents[2] / "docs" / "publish.md"
DOUBTFUL = "Tbe lifebout left the harbour."
BOOKS = {
    "sure": "The lifeboat left the harbour.",
    "doubtful": Correction(
        Document("doubtful", DOUBTFUL),
        (Edit(4, 12, "lifebout", "lifeboat", 0.7),),
        (Reading(4, 12, "lifeboat", 0.7), Reading(4, 12, "lifebelt", 0.3)),
    ),
    "old": Correction(Document("old", "The olde shoppe"), modern=(Reading(9, 15, "shop", 1.0),)),
    "a/b!c, ${d}": Correction(
        Document(
            "a/b!c, ${d}",
            "Rail-\nways <b>paid</b> 1,500 pounds & more",
            metadata={"Title": "Evening Gazette", "date": "April 1912", "مؤلف": ["أ", "ب"]},
        )
    ),
    "empty": "",
}
ODD = "a/b!c, ${d}"
PLAN = """
topics = "topics.tsv"
qrels = "qrels.txt"

[[systems]]
name = "published"
server = "{url}"
"""


def ask(server, name, query, **more):
    """The ids and scores that a front end gets for plain text."""
    if server.kind == "solr":
        found = server.call(f"{name}/ocrdex?{urlencode({'q': query, 'rows': 1000, **more})}")["response"]["docs"]
        return [(hit["id"], hit["score"]) for hit in found]
    asked = {"id": f"ocrdex-{name}", "params": {"q": query, "size": 1000, **more}}
    return [(hit["_id"], hit["_score"]) for hit in server.call(f"{name}/_search/template", asked)["hits"]["hits"]]


def ids(server, name, query, **more):
    return [doc_id for doc_id, _ in ask(server, name, query, **more)]


def publish(index, server, name, **options):
    return ocrdex.publish(index, f"{server.url}/{name}", to=server.kind, **options)


@pytest.fixture(scope="module")
def books(both, index_of):
    index = index_of(BOOKS)
    for server in both.values():
        assert publish(index, server, "books").documents == len(BOOKS)
    return index


def test_readings_rank_by_their_weight(server, books):
    assert ids(server, "books", "Lifeboats") == ["sure", "doubtful"]
    assert ids(server, "books", "lifebelt") == ids(server, "books", "lifebout") == ["doubtful"]
    assert ids(server, "books", "shop") == ids(server, "books", "shoppe") == ["old"]
    assert ids(server, "books", "railway") == ids(server, "books", "1500") == ids(server, "books", "1,500") == [ODD]
    assert ids(server, "books", "lifeline") == []  # it shares only n-grams


def test_scores_are_those_of_our_index_where_nothing_is_in_doubt(server, books):
    with ocrdex.Index(books) as index:
        own = list(index.run([("1", "harbour pounds left paid more")]))
    assert dict(ask(server, "books", "harbour pounds left paid more")) == pytest.approx(
        {hit.doc_id: hit.score for hit in own}, rel=0.05
    )


def test_solrs_shards_share_their_statistics(both, books):
    publish(books, both["solr"], "shards", shards=2)
    one, two = (dict(ask(both["solr"], name, "lifeboat pounds shop")) for name in ("books", "shards"))
    assert len(one) == 4 and two == pytest.approx(one)


def test_metadata_is_searched_filtered_and_sorted(server, books):
    assert ids(server, "books", "gazette") == [ODD]

    def dated(first, last):
        if server.kind == "solr":
            return ids(server, "books", "pounds harbour", fq=f"days_date:[{first} TO {last}]")
        return ids(server, "books", "pounds harbour", filter={"range": {"days_date": {"gte": first, "lte": last}}})

    assert (dated("1912-04-30", "1913-01-01"), dated("1912-05-01", "1913-01-01")) == ([ODD], [])
    if server.kind == "solr":
        assert ids(server, "books", "pounds harbour", fq="meta_مؤلف:ب") == [ODD]
        assert ids(server, "books", "lifeboat harbour pounds", sort="first_date asc")[0] == ODD
    else:
        assert ids(server, "books", "pounds harbour", filter={"term": {"meta_مؤلف": "ب"}}) == [ODD]
        assert ids(server, "books", "lifeboat harbour pounds", sort={"first_date": "asc"})[0] == ODD


@pytest.mark.parametrize(
    "query",
    [
        'lifeboat" } }, "size": 0, "x": "',
        "{!lucene}*:* lifeboat",
        "{!func}1 _query_:{!lucene}*:* lifeboat",
        "-lifeboat",
        "NOT lifeboat AND zebra",
        '"lifeboat zebra"~2^9 (',
        "id:old lifeboat",
        "${qf} ${zebra:lifeboat}",
        "{{size}} {{#toJson}}q{{/toJson}} lifeboat\\",
        "lifeboat\n\t\0&rows=0&fq=id:old",
    ],
)
def test_query_text_is_only_words(server, books, query):
    words = "".join(character if character.isalnum() else " " for character in query)
    assert ask(server, "books", query) == ask(server, "books", words)
    assert {"sure", "doubtful"} <= set(ids(server, "books", query))


def test_a_long_query_stays_under_the_limit_of_clauses(server, books):
    query = "lifeboat " + " ".join(f"w{number}ord{number}" for number in range(1500))
    assert ocrdex.search(f"{server.url}/books", query).total == 2


def test_the_manuals_requests(server, books):
    commands = re.findall(r"(?ms)^curl .*?(?<!\\)$", MANUAL.read_text("utf-8"))
    base = "http://localhost:8983/solr" if server.kind == "solr" else "http://localhost:9200"
    plain, narrowed = (
        subprocess.check_output(command.replace(base, server.url) + " -sf --noproxy '*'", shell=True, text=True)
        for command in commands
        if base in command
    )
    assert "doubtful" in plain and "<em>lifeboat" in plain
    assert "doubtful" not in narrowed and narrowed.count("Evening Gazette") == 3  # in its record, its field and a facet


def test_search_and_plans_ask_a_server(server, books, cli, tmp_path):
    url = f"{server.url}/books"
    shown = cli("search", url, "railways", "paid").stdout
    assert "Title: Evening Gazette" in shown
    assert "ways] <b>[paid]</b> 1,500 pounds & more" in shown
    (tmp_path / "topics.tsv").write_text("1\tlifeboat\n2\tshop\n")
    (tmp_path / "qrels.txt").write_text("1 0 doubtful 1\n2 0 old 1\n")
    ocrdex.search_topics(url, tmp_path / "topics.tsv", tmp_path / "run")
    assert ocrdex.evaluate(tmp_path / "qrels.txt", tmp_path / "run")[0].mean("map") == 0.75
    (tmp_path / "plan.toml").write_text(PLAN.format(url=url))
    assert "0.7500" in cli("experiment", tmp_path / "plan.toml", "-o", tmp_path / "results").stdout
    with pytest.raises(ocrdex.OcrdexError, match="Nothing is published"):
        ocrdex.search(f"{server.url}/nothing", "lifeboat")


LANGUAGES = {
    "ar": ("ذهب الطلابُ إلى المكتبة ١٩٥٨", ["مكتبة", "والطُلاب", "1958", "أذهب طلاب"]),
    "hr": ("Stara kuća u Đakovu", ["kuca", "KUĆE", "dakovu"]),
    "de": ("Die große Straße", ["STRASSE", "straßen"]),
    "tr": ("KIRMIZI IŞIK İzmir", ["ışık", "kırmızı", "İZMİR", "IŞIK"]),
    "el": ("Ο λόγος του ποιητή", ["ΛΟΓΟΣ", "λογος", "λόγοι"]),
    "hi": ("लड़के किताबें पढ़ते", ["किताब"]),
    "zh": ("北京图书馆开放", ["图书馆", "京"]),
    "fr": ("Une mine d'or, les données générées", ["or", "donnees", "générer"]),
}


def test_each_language_is_folded_and_stemmed(server, index_of):
    index = index_of({code: text for code, (text, _) in LANGUAGES.items()}, ",".join(["en", *LANGUAGES]))
    publish(index, server, "mixed")
    for code, (_, queries) in LANGUAGES.items():
        assert [(query, ids(server, "mixed", query)[:1]) for query in queries] == [(query, [code]) for query in queries]


def test_opensearch_and_solr_have_every_stemmer_that_we_name(both):
    analyzers = {code: of_text(TermKind("stem"), code) for code in ["ar", *ALGORITHMS]}
    for analyzer in analyzers.values():
        asked = {"tokenizer": "whitespace", "filter": [step.opensearch for step in analyzer.filters], "text": "1912"}
        assert [one["token"] for one in both["opensearch"].call("_analyze", asked)["tokens"]] == ["1912"]
    types = [
        {"name": code, "class": "solr.TextField", "analyzer": {"tokenizer": {"name": "whitespace"}, "filters": filters}}
        for code, analyzer in analyzers.items()
        for filters in [[step.solr for step in analyzer.filters]]
    ]
    both["solr"].call("admin/collections?action=CREATE&name=stemmers&numShards=1")
    assert both["solr"].call("stemmers/schema", {"add-field-type": types})["responseHeader"]["status"] == 0


def test_a_killed_server_loses_nothing(server, index_of, monkeypatch):
    publish(index_of({"old": "a lighthouse"}), server, "killed")
    documents = {f"d{number}": f"lighthouse number {number}" for number in range(300)}
    index, load, loaded, answers = index_of(documents), publishing.load, [], []

    def load_and_kill(batch, *rest):
        loaded.append(batch)
        with suppress(OSError, HTTPException):  # it may be dead already
            answers.append(ids(server, "killed", "lighthouse"))
        if len(loaded) == 4:
            threading.Timer(0.005, server.kill).start()  # with a request under way
        return load(batch, *rest)

    monkeypatch.setattr(connection, "PAUSES", (0.05,))
    monkeypatch.setattr(publishing, "load", load_and_kill)
    try:
        with pytest.raises(ocrdex.OcrdexError, match="stopped answering"):
            publish(index, server, "killed", batch=20, shards=2)
    finally:
        server.kill()
        server.launch().wait()
    assert ids(server, "killed", "lighthouse") == ["old"]
    monkeypatch.setattr(connection, "PAUSES", (1, 2, 4))
    done = publish(index, server, "killed", batch=20, shards=2)
    assert len(answers) >= 15 and all(answer == ["old"] for answer in answers)
    assert (done.documents, len(done.earlier)) == (300, 1)
    assert 0 < done.sent <= 240
    assert sorted(ids(server, "killed", "lighthouse")) == sorted(documents)
    assert publish(index, server, "killed", shards=2).sent == 0


def test_a_rejected_document_is_named_and_stops_the_switch(server, index_of, cli, monkeypatch):
    def demand_numbers(batch, destination, _):
        if server.kind == "solr":
            numbers = {"name": "meta_pages", "type": "plong", "multiValued": True}
            server.call(f"{destination.target}/schema", {"add-field": numbers})
        else:
            server.call(f"{destination.target}/_mapping", {"properties": {"meta_pages": {"type": "integer"}}}, "PUT")
        raise KeyboardInterrupt

    publish(index_of({"old": "a lighthouse"}), server, "rejects")
    pages = {"a": 1, "bad": "many", "b": 2}
    index = index_of({i: Correction(Document(i, "lighthouse", metadata={"pages": n})) for i, n in pages.items()})
    monkeypatch.setattr(publishing, "load", demand_numbers)
    with pytest.raises(KeyboardInterrupt):
        publish(index, server, "rejects")
    arguments = ["publish", index, "--to", server.kind, f"{server.url}/rejects"]
    rejection, summary = cli(*arguments, fails=True).stderr.splitlines()
    assert rejection.startswith("Rejected 'bad': ") and "meta_pages" in rejection
    assert "1 of 3 documents were rejected" in summary
    assert ids(server, "rejects", "lighthouse") == ["old"]
    skipping = cli(*arguments, "--skip-bad", fails=True)
    assert skipping.returncode == 3 and "lacks the 1" in skipping.stderr
    assert sorted(ids(server, "rejects", "lighthouse")) == ["a", "b"]


def own_collection(server, name, keeps_all=True):
    documents = {
        "sure": {"shelf_s": "NP 7", "secret": "x"},
        "doubtful": {"shelf_s": "NP 8"},
        "theirs": {"shelf_s": "9"},
    }
    if server.kind == "solr":
        server.call(f"admin/collections?action=CREATE&name={name}&numShards=1")
        server.call(f"{name}/schema", {"add-field": {"name": "secret", "type": "text_general", "stored": keeps_all}})
        server.call(f"{name}/update?commit=true", [{"id": doc_id, **fields} for doc_id, fields in documents.items()])
        return lambda: {one["id"]: one["shelf_s"] for one in server.call(f"{name}/select?q=*:*")["response"]["docs"]}
    server.call(name, {"mappings": {"_source": {"excludes": [] if keeps_all else ["secret"]}}}, "PUT")
    for doc_id, fields in documents.items():
        server.call(f"{name}/_doc/{doc_id}?refresh=true", fields, "PUT")
    return lambda: {one["_id"]: one["_source"]["shelf_s"] for one in server.call(f"{name}/_search")["hits"]["hits"]}


def test_fields_are_added_to_the_users_own_documents(server, books, caplog):
    shelves = own_collection(server, "own")
    before = shelves()
    with pytest.raises(ocrdex.OcrdexError, match="--add-fields"):
        publish(books, server, "own")
    done = publish(books, server, "own", add_fields=True, skip_bad=True)
    assert (done.sent, {doc_id for doc_id, _ in done.rejected}) == (2, {"old", "empty", ODD})
    assert shelves() == before
    assert ids(server, "own", "lifeboat") == ["sure", "doubtful"]
    hit = ocrdex.search(f"{server.url}/own", "lifeboat").hits[1]
    assert [match.reading for match in hit.snippet.matches] == ["lifeboat"]
    caplog.clear()
    assert publish(books, server, "own", add_fields=True, skip_bad=True).sent == 0
    assert "closed" not in caplog.text


def test_fields_are_not_added_where_an_update_would_erase_others(server, books):
    own_collection(server, "fragile", keeps_all=False)
    with pytest.raises(ocrdex.OcrdexError, match="could erase"):
        publish(books, server, "fragile", add_fields=True)


def test_fields_are_not_added_beside_nested_documents(both, books):
    solr = both["solr"]
    own_collection(solr, "nested")
    solr.call("nested/update?commit=true", [{"id": "book", "pages": [{"id": "page"}]}])
    with pytest.raises(ocrdex.OcrdexError, match="could erase nested documents"):
        publish(books, solr, "nested", add_fields=True)


def test_the_users_own_alias_moves_only_on_request(server, books):
    shelves = own_collection(server, "theirs")
    if server.kind == "solr":
        server.call("admin/collections?action=CREATEALIAS&name=front&collections=theirs")
    else:
        server.call("theirs/_alias/front", method="PUT")
    with pytest.raises(ocrdex.OcrdexError, match="leads to theirs"):
        publish(books, server, "front")
    publish(books, server, "front", overwrite=True)
    assert ids(server, "front", "shop") == ["old"] and len(shelves()) == 3


def test_an_index_left_closed_is_opened_again(both, books):
    server = both["opensearch"]
    shelves = own_collection(server, "closed")
    publish(books, server, "closed", add_fields=True, skip_bad=True)
    server.call("closed/_close", method="POST")
    publish(books, server, "closed", add_fields=True, skip_bad=True)
    assert len(shelves()) == 3


def test_the_files_alone_publish_the_same(server, books, tmp_path):
    publish(books, server, "files", out=tmp_path / "files", batch=2)
    assert "files" not in json.dumps(
        server.call("admin/collections?action=LIST" if server.kind == "solr" else "_alias")
    )
    statuses = [subprocess.run(["sh", tmp_path / "files/send.sh", "--noproxy", "*"]).returncode for _ in range(2)]
    assert statuses == [0, 1]
    if server.kind == "solr":  # the second run must have left its configuration alone
        collection = server.call("admin/collections?action=LISTALIASES")["aliases"]["files"]
        server.call(f"admin/collections?action=RELOAD&name={collection}")
    assert ask(server, "files", "lifeboat gazette shop") == ask(server, "books", "lifeboat gazette shop")


def test_a_user_managed_solr_with_a_password(installed, index_of, cli, monkeypatch):
    with closing(Solr(installed, cloud=False, login=("keeper", "s3cret-word")).launch()) as solr:
        editions = [index_of({f"edition{number}": "a lighthouse"}) for number in range(3)]
        solr.wait()
        monkeypatch.setenv("OCRDEX_SERVER_USER", "keeper")
        monkeypatch.setenv("OCRDEX_SERVER_PASSWORD", "wrong-word")
        (message,) = cli("publish", editions[0], "--to", "solr", f"{solr.url}/books", fails=True).stderr.splitlines()
        assert "does not accept the credentials" in message and "wrong-word" not in message
        monkeypatch.setenv("OCRDEX_SERVER_PASSWORD", "s3cret-word")
        for number, core in enumerate(["books", "books_spare", None]):
            if core:
                with pytest.raises(ocrdex.OcrdexError, match=f"solr create -c {core}`"):
                    publish(editions[number], solr, "books")
                solr.create_core(core)
            assert [publish(editions[number], solr, "books").sent for _ in range(2)] == [1, 0]
            assert ids(solr, "books", "lighthouse") == [f"edition{number}"]
        solr.call("books/update?commit=true", [{"id": "theirs"}])
        publish(index_of({"theirs": "their own text"}), solr, "books", add_fields=True)
        with pytest.raises(ocrdex.OcrdexError, match="did not publish"):
            publish(editions[0], solr, "books")
