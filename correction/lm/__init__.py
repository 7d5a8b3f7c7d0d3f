"""The language model: P(words)."""
