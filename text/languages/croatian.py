"""Croatian."""

from ocrdex.text.languages.base import Language

_STOP_WORDS = """
a ako ali bi bih bila bile bili bilo bio bismo biti će ćemo ćete ćeš ću da do dok ga gdje i ih ili im iz ja je jer joj
još ju k kad kada kako kao koja koje kojeg kojega kojem kojemu koji kojih kojim kojima kojoj koju li me mi mu na nas ne
nego ni nije nisu no o od on ona one oni ono ova ovaj ove ovi ovo pa po pri s sa sam se si smo ste su što ta taj te ti
tko to u uz vam vas već vi za zašto
"""


class Croatian(Language):
    stop_words = frozenset(_STOP_WORDS.split())
