"""Arabic: the alef and ya folding of Magdy and Darwish (2006)."""

from ocrdex.text.languages.base import Language

_ALEF_AND_YA = str.maketrans("ءآأؤإئٱى", "اااااااي")
_STOP_WORDS = """
في من على إلى عن مع أن إن أو أم ثم بل لا لم لن ما ماذا لماذا متى أين كيف كم هل أي هو هي هم هما هن هذا هذه ذلك تلك هؤلاء
الذي التي الذين كان كانت كانوا يكون تكون قد لقد تم يتم كل بعض غير بين حتى إذا إذ كما لكن حيث عند عندما منذ به بها له لها
لهم فيه فيها منه منها عليه عليها إليه إليها عنه عنها أنه أنها و ف ب ل ال وفي ومن وعلى وإلى وعن ولا ولم وما وهو وهي وقد
وكان وكانت وأن والذي والتي وهذا وهذه ولكن فقد فإن بما مما بأن ماهو ماهي بماذا
"""
_PREFIXES = ("وال", "بال", "كال", "فال", "ولل", "ال", "لل")
_SUFFIXES = ("ها", "ان", "ات", "ون", "ين", "يه", "ه", "ي")


class Arabic(Language):
    right_to_left = True
    prefixing = True
    stop_words = frozenset(_STOP_WORDS.translate(_ALEF_AND_YA).split())

    def fold(self, word: str) -> str:
        return super().fold(word).translate(_ALEF_AND_YA)

    def stem(self, folded: str) -> str:
        """Larkey, Ballesteros and Connell's light stemming: one prefix, then suffixes, leaving two letters or more."""
        word = folded.replace("ة", "ه")
        for prefix in _PREFIXES:
            if word.startswith(prefix) and len(word) - len(prefix) >= 2:
                word = word[len(prefix) :]
                break
        else:
            if word.startswith("و") and len(word) > 3:
                word = word[1:]
        for suffix in _SUFFIXES:
            if word.endswith(suffix) and len(word) - len(suffix) >= 2:
                word = word[: -len(suffix)]
        return word
