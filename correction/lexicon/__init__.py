"""Which words are there, and how likely is one that is out of vocabulary?"""
