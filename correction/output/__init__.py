"""From a scored lattice back to the text: edits, readings and flags."""
