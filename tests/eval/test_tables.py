import csv

from ocrdex.eval.tables import csv_table, latex_table, markdown_table


def test_markdown_aligns_numbers_and_keeps_text_as_text():
    assert markdown_table(["name", "n"], [["a|b", "-1.5"], ["<i>", ""]]).splitlines() == [
        "| name |    n |",
        "| ---- | ---: |",
        r"| a\|b | -1.5 |",
        r"| \<i> |      |",
    ]


def test_csv_cells_are_never_formulas():
    rows = list(csv.reader(csv_table(["=1+1"], [["@x"], ["-0.25"], ["-1e-05"], ["-1+2"], ["a,b"]]).splitlines()))
    assert rows == [["'=1+1"], ["'@x"], ["-0.25"], ["-1e-05"], ["'-1+2"], ["a,b"]]


def test_latex_escapes_its_special_characters():
    table = latex_table(["WER %", "n"], [["[a_b & \\c", "-0.5"]], caption="p < 5%")
    assert r"{[}a\_b \& \textbackslash{}c & $-$0.5 \\" in table
    assert r"\caption{p $<$ 5\%}" in table and r"\begin{tabular}{lr}" in table
