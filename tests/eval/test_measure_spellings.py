"""Measures as ir_measures spells them, against ir_measures itself."""

import random

import pytest

from ocrdex.api.evaluation import evaluate
from ocrdex.eval.measures import parse_measures
from ocrdex.text.errors import OcrdexError

ir_measures = pytest.importorskip("ir_measures")

MEANS = """
    Rprec infAP AP MAP AP@5 AP(rel=2) AP(judged_only=True)@5 nDCG NDCG@3 nDCG@10 nDCG(gains={1:1,2:3,3:7})@10
    nDCG(gains={1:0}) nDCG(judged_only=True)@5 P@5 Precision@20 P(rel=2)@5 P(rel=3,judged_only=True)@5 R@10
    Recall(rel=2)@10 RR MRR(rel=3) RPrec(rel=2) Bpref BPref(rel=2) infAP(rel=2) Success@1 Success(rel=3)@5 IPrec@0.0
    IPrec@0.25 IPrec@0.3 IPrec(rel=2)@0.5 IPrec@0.65 SetP SetP(relative=True) SetRelP SetR SetR(rel=2) SetF
    SetF(beta=0.5) SetAP
"""
# ir_measures computes these without trec_eval, and breaks ties the other way.
WITHOUT_TIES = ["RR@3", "RR(rel=2)@10", "Judged@5", "Judged@100", "Judged"]
COUNTS = ["NumQ", "NumRel", "NumRet", "NumRet(rel=2)", "NumRelRet"]


def collection(folder, *, ties, answered):
    chance, documents = random.Random(7), [f"d{number}" for number in range(40)]
    qrels = [
        f"{t} 0 {d} {chance.choice([-1, 0, 0, 1, 1, 2, 3])}" for t in range(30) for d in chance.sample(documents, 15)
    ]
    run = [
        f"{topic} Q0 {doc_id} 0 {chance.randrange(5) if ties else chance.random()} t"
        for topic in range(answered)
        for doc_id in chance.sample(documents, chance.randrange(1, 30))
    ]
    for name, lines in (("qrels", qrels), ("run", run)):
        (folder / name).write_text("\n".join(lines) + "\n")
    return str(folder / "qrels"), str(folder / "run")


@pytest.mark.parametrize(
    ("names", "ties", "answered"), [(MEANS.split(), True, 27), (WITHOUT_TIES, False, 27), (COUNTS, True, 30)]
)
def test_each_figure_equals_that_of_ir_measures(tmp_path, names, ties, answered):
    qrels, run = collection(tmp_path, ties=ties, answered=answered)
    [ours] = evaluate(qrels, run, measures=names, complete=True)
    assert list(ours.summary) == names
    for name in names:
        measure = ir_measures.parse_measure(name)
        theirs = ir_measures.calc([measure], ir_measures.read_trec_qrels(qrels), ir_measures.read_trec_run(run))
        assert ours.mean(name) == pytest.approx(theirs.aggregated[measure]) and ours.mean(name) > 0, name
        if name != "NumQ":
            assert ours.by_topic(name) == pytest.approx({m.query_id: m.value for m in theirs.per_query}), name


def test_both_spellings_and_the_librarys_objects_mix_and_only_means_are_tested(tmp_path):
    qrels, run = collection(tmp_path, ties=True, answered=30)
    measures = [ir_measures.nDCG @ 10, "P(rel=1)@5", "P@5", "NumRet", "P.5", "ndcg_cut.10", "utility"]
    _, second = evaluate(qrels, [run, run], measures=measures, level=2)
    figures = second.summary
    assert figures["nDCG@10"] == figures["ndcg_cut_10"] and figures["P(rel=1)@5"] > figures["P@5"] == figures["P_5"]
    assert list(second.comparisons) == ["P_5", "utility", "ndcg_cut_10", "nDCG@10", "P(rel=1)@5", "P@5"]


@pytest.mark.parametrize(
    ("measure", "message"),
    [
        ("R", "needs a cut-off, as in R@10"),
        ("Bpref@10", "takes no cut-off"),
        ("P@0", "one rank"),
        ("P@5,10", "one rank"),
        ("P@9999999999", "one rank"),
        ("IPrec@2", "from 0 to 1"),
        ("AP(2)", "need names"),
        ("AP(rel=two)", "plain values"),
        ("AP(rel=0)", "rel must be a grade"),
        ("nDCG(rel=2)@10", "takes gains, judged_only, not rel"),
        ("nDCG(gains={1:0.5})", "whole numbers"),
        ("Sucess@5", "Did you mean success.5?"),
        ("rr@10", "Did you mean RR@10?"),
        ("INST", "as ir_measures spells them, AP"),
    ],
)
def test_a_bad_spelling_says_what_to_write(measure, message):
    with pytest.raises(OcrdexError) as error:
        parse_measures([measure])
    assert message in str(error.value)
