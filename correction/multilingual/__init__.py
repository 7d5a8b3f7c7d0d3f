"""One corrector for each language of a collection."""
