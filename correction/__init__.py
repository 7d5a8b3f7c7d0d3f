"""What did the page really say? ARCHITECTURE.md has a map of this folder."""
