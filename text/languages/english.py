"""English."""

from ocrdex.text.languages.base import Language

# Function words that seldom name anything: "may", "will", "can", "us" and "who" often do, so they are not here.
_STOP_WORDS = """
a about also am an and any are as at be been being but by could did do does for from had has have having he her him his
how i if in into is it its me must my no nor not of on or our s shall she should so some such t than that the their them
then there these they this those to upon very was we were what when where whether which while whom whose why with would
you your
"""


class English(Language):
    stop_words = frozenset(_STOP_WORDS.split())
