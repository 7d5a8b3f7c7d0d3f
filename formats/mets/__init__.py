"""METS: the articles of an issue, and the checksums of its files."""
