"""Filling the lattice: what may each span of the text stand for?"""
