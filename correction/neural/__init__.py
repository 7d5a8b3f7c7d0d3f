"""A pretrained language model in the lattice: it scores the readings of doubtful spans, and proposes more."""
