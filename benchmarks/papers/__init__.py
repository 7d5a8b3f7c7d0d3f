"""The experiments of the five papers, on our data. `python -m benchmarks.papers` makes the tables of docs/papers.md."""
