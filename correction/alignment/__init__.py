"""Which letters and words of one text stand for which of another?"""
