"""Shapes that any engine confuses: the channel's only knowledge before it has counted anything."""

import unicodedata
from functools import cache
from itertools import permutations

# Members of a group are read as each other. Arabic letters are grouped by their form without dots.
_GROUPS = (
    "c e o|a o|a s|n u|h b|h n|i l 1 I|l t|f t|f l|l !|i j|o 0|s 5|s 8|g q|v y|r t|"
    "m rn|m in|m ni|h li|d cl|w vv|n ri|u ii|"
    "ب ت ث ن ي|ج ح خ|د ذ|ر ز|س ش|ص ض|ط ظ|ع غ|ف ق|ه ة|ر و|ا ل|"
    "и н п|ш щ|ь ъ|е с|з э"
)

# These are confused only in some typefaces: a long s, and black letter read by an engine that knows only roman.
_IN_OLD_TYPE = (
    "s f|s l|s i|d b|k f|k t|k l|v b|w m|y p|z j|z g|x r|þ p|þ b|ð o|ð b|ł t|c t|e t|u a|n a|i t|i r|ѣ ъ|ѣ ь|ѣ б"
)

# What worn type makes of the first of each group: a letter in pieces, or one that has lost or gained a stroke.
_WORN = (
    "m nn ro tn iu ui|n ii li ti|h ii ti|k lc ic t l|d tl ol b|u ti li a|w vr|"
    "s f|f s i|b d v|v b|t k i|a e u|e a|i t r f|r i"
)

# Letters that have often stood for each other in spelling. The channel must find the modern word behind them.
INTERCHANGED = "uvw ijy ckq sz cz dt fv fp gj eæ еѣ иіѵ фѳ ъѫ зс يی كک"
MARKS_READ_AS_LETTERS = {"ء": "،"}  # at the end of a word


def confusable(truth: str, seen: str) -> bool:
    return seen in confused_with(truth)


@cache
def confused_with(letter: str) -> tuple[str, ...]:
    """The single characters that a letter looks like, in any typeface."""
    old = (pair for group in _IN_OLD_TYPE.split("|") for pair in permutations(group.split()))
    return tuple(sorted({seen for truth, seen in (*look_alikes(), *old) if truth == letter and len(seen) == 1}))


@cache
def look_alikes() -> frozenset[tuple[str, str]]:
    """Pairs (truth, seen): the groups above, and each accented Latin or Greek letter with its plain and other forms."""
    groups = [group.split() for group in _GROUPS.split("|")]
    accented: dict[str, list[str]] = {"d": ["d", "đ"]}
    for letter in map(chr, [*range(0xDF, 0x17F), *range(0x3AC, 0x3CF)]):
        plain = unicodedata.normalize("NFD", letter)[0]
        if letter.islower() and plain != letter:
            accented.setdefault(plain, [plain]).append(letter)
    pairs = (pair for group in [*groups, *accented.values()] for pair in permutations(group, 2))
    hyphens = [("", "- "), ("", "— ")]  # what a line-end hyphen becomes where lines are run together
    marks = [("", letter) for letter in MARKS_READ_AS_LETTERS]
    eszett = ("ss", "B")  # ß, which folds to two letters
    return frozenset(
        [*hyphens, *marks, eszett, *((truth, seen) for truth, seen in pairs if truth.islower() or not truth.isascii())]
    )


@cache
def expected_edits() -> frozenset[tuple[str, str]]:
    """The look-alikes, those of worn type, and the letters that spelling interchanges."""
    worn = {(truth, seen) for truth, *readings in map(str.split, _WORN.split("|")) for seen in readings}
    return (
        look_alikes()
        | worn
        | {(truth, seen) for group in INTERCHANGED.split() for truth, seen in permutations(group, 2)}
    )
