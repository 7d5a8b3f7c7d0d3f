"""One command for each group of figures: `python -m benchmarks.<group>`."""
