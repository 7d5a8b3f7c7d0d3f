"""The demo collection and example experiment plans."""
