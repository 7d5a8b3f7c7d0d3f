"""The lattice of readings, and the algorithms over it: Viterbi and forward-backward."""
