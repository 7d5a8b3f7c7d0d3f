import pytest

from ocrdex.formats.qrels import read_qrels
from ocrdex.formats.runs import ScoredDoc, read_run, read_run_name, write_run
from ocrdex.formats.topics import read_topics
from ocrdex.text.errors import InputError, OcrdexError

TOPICS = [("051", "ships, boats & rafts"), ("52", "")]
CLASSIC = """<top>
<num> Number: 051
<dom> Domain: Sea
<title> Topic: ships, boats
& rafts
<desc> Description:
Which sank?
<narr> Narrative
Any wreck.
</top>
<top><num>52<title></top>"""


@pytest.mark.parametrize(
    "content",
    [
        CLASSIC,
        '<t><!-- <top> --><topic number="051"><query>ships, boats &amp; rafts</query></topic><topic number="52"/></t>',
        "<top><num>051</num><FR-title>ships, <b>boats</b> & rafts</FR-title></top><top><num>52</num></top>",
        "<DOC><DOCNO>051</DOCNO>ships, boats & rafts</DOC>\n<DOC><DOCNO>52</DOCNO></DOC>",
        "051\tships, boats & rafts\n52\t\n",
        "# comment\n051\tships, boats & rafts\r\n\r\n52\r\n",
        "My topics\nqid;query\n051;ships, boats & rafts\n52;\n",
        'id,text\n051,"ships, boats & rafts"\n52,\n',
        "051,ships, boats & rafts\n52,\n",
        "051 ships, boats & rafts\n52\n",
        "051:ships, boats & rafts\n52:\n",
        '{"_id": "051", "text": "ships, boats & rafts"}\n{"_id": 52, "text": ""}\n',
    ],
)
def test_topic_dialects(save, content):
    assert read_topics(save("topics", content.encode("utf-16"))) == TOPICS


@pytest.mark.parametrize(
    "content", [CLASSIC, "id\ttitle\tdesc\tnarr\n051\tships, boats & rafts\tWhich sank?\tAny wreck."]
)
def test_choice_of_fields(save, content):
    path = save("topics", content)
    assert read_topics(path, "description")[0].text == "Which sank?"
    assert read_topics(path, "title+narr")[0].text == "ships, boats & rafts Any wreck."
    with pytest.raises(OcrdexError, match="no field 'summary'"):
        read_topics(path, ["summary"])


@pytest.mark.parametrize(
    ("content", "fields", "message"),
    [
        ("1\tship\n1\tboat\n", "title", "line 2: topic '1' is already on line 1"),
        ("1\tship\n2\traft\nboat\n", "title", "line 3"),
        ("\tship\n2\tboat\n", "title", "line 1: the id is empty"),
        ("old ship\nnew boat\n", "title", "line 1: this line has no topic id"),
        ("1\tship\n", "description", "no description"),
        ("<top><num>1<title>ship</top>", "narrative", "no narrative, only: title"),
        ("<top><num>1<title>a</top>\n<top><title>b</top>", "title", "line 2: this topic has no <num>"),
        ("<top><num>1<title>a</top>\n<top><num>2<title>b", "title", "line 2: .* cut short"),
        ("\n", "title", "no topics"),
    ],
)
def test_bad_topics(save, content, fields, message):
    with pytest.raises(InputError, match=message):
        read_topics(save("topics", content), fields)


@pytest.mark.parametrize(
    "content",
    [
        "# a comment\n1 0 d#1 2\n\n1\tQ0\td,2\t-1\n1 0 d#1 2\n",
        "query-id\tcorpus-id\tscore\n1\td#1\t2\n1\td,2\t-1\n",
        "Judgments of 2020\n\n1 0 d#1 2.0\n1 0 d,2 -1\n",
        'sep=;\nJudgments;;\nDoc ID;Relevance;Topic\nd#1;2;1\n;;\n"d,2";-1;1\n',
        '1,0,d#1,2\n1,0,"d,2",-1\n',
    ],
)
def test_qrels(save, content):
    assert list(read_qrels(save("qrels", content.encode("utf-8-sig")))) == [("1", "d#1", 2), ("1", "d,2", -1)]


@pytest.mark.parametrize(
    "content",
    [
        "# a comment\n1 Q0 d#1 1 2.5 mine and more\n1\tQ0\td2\t2\t  -1e-2\tmine\n",
        "1;Q0;d#1;1;2,5;mine\n1;Q0;d2;2;-0,01;mine\n",
        "qid,docno,rank,score,name\n1,d#1,0,2.5,mine\n1,d2,1,-.01,mine\n",
    ],
)
def test_runs(save, content):
    path = save("run", content)
    assert (list(read_run(path)), read_run_name(path)) == ([("1", "d#1", 2.5), ("1", "d2", -0.01)], "mine")


@pytest.mark.parametrize(
    ("reader", "content", "message"),
    [
        (read_qrels, "1 0 a 1\n1 0 b\n", "line 2: .* 3 fields"),
        (read_qrels, "1 0 184\n1 0 b 1\n", "line 1: .* 3 fields"),
        (read_qrels, "1 0 a yes\n", "line 1: .*'yes' for its relevance"),
        (read_qrels, "1 0 a 1\nnonsense\n", "line 2"),
        (read_qrels, "1 0 a 0.5\n", "line 1: .*whole number"),
        (read_qrels, "1 0 a 1\n1 0 a 0\n", "line 2: .*again"),
        (read_qrels, "1 Q0 a 1 2.5 run\n", "line 1: .* 6 fields"),
        (read_qrels, "", "no judgments"),
        (read_run, "1 0 a 1\n", "line 1: .* 4 fields"),
        (read_run, "1 Q0 a 1 2 r\n1 Q0 b 2 nan r\n", "line 2: .*'nan' for its score"),
        (read_run, "1 Q0 a 1 2 r\n1 Q0 a 2 1 r\n", "line 2: .*twice"),
        (read_run, "1\tQ0\ta\t1\t2\tr\n1\tQ0\tb\t2\t1 234,5\tr\n", "line 2: .*'1 234,5' for its score"),
        (read_run, "not a run\n", "line 1"),
    ],
)
def test_malformed_lines_are_named(save, reader, content, message):
    with pytest.raises(InputError, match=f"file(, |: ).*{message}"):
        list(reader(save("file", content)))


def test_writing_a_run(tmp_path):
    write_run([ScoredDoc("1", "a", 2), ScoredDoc("1", "b", 1.5), ScoredDoc("2", "a", 1)], tmp_path / "run", "my run")
    written = "1 Q0 a 1 2.000000 my_run\n1 Q0 b 2 1.500000 my_run\n2 Q0 a 1 1.000000 my_run\n"
    with pytest.raises(OcrdexError, match="white space"):
        write_run([ScoredDoc("1", "a b", 2)], tmp_path / "run")
    assert (tmp_path / "run").read_text() == written
