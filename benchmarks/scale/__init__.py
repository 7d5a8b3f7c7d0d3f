"""The figures of docs/scale.md. Each module with a `main` is a command, such as `python -m benchmarks.scale.growth`."""
