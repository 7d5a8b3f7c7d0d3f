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


def test_a_long_latex_table_continues_in_floats_that_fit_a_page():
    table = latex_table(["system", "n"], [[f"row{number}", "1"] for number in range(90)], caption="Results")
    floats = table.split(r"\begin{table*}")[1:]
    assert [part.count("row") for part in floats] == [40, 40, 10]
    assert all("system & n" in part for part in floats)
    assert all(f"row{number} & 1" in table for number in range(90))
