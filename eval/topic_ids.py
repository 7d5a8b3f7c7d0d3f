"""Topic files, runs and qrels often spell one id differently: 051 and 51, AR26 and 26, 1.0 and 1."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable

_SHOWN = 5


def match_topic_ids(ids: Collection[str], judged: Collection[str]) -> dict[str, str]:
    """The judged topic that each of `ids` stands for. An id with no partner, or with several, is left out."""
    matches = {topic: topic for topic in ids if topic in judged}
    # A prefix is ignored only against a bare number, since AR26 and EN26 may well be different topics.
    for own_key, judged_key in ((_unpadded, _unpadded), (_number, _unpadded), (_unpadded, _number)):
        taken = set(matches.values())
        partners = _grouped((topic for topic in judged if topic not in taken), judged_key)
        for key, members in _grouped((topic for topic in ids if topic not in matches), own_key).items():
            if len(members) == len(partners.get(key, ())) == 1:
                matches[members[0]] = partners[key][0]
    return matches


def _unpadded(topic: str) -> str:
    """Less leading zeros, and a spreadsheet's `.0`. The zeros of 1.10 and 1.01 count: those are not topic 1.1."""
    whole = re.sub(r"\A(\d+)[.,]0+\Z", r"\1", topic.casefold())
    return re.sub(r"(?<!\d)(?<!\d[.,])0+(?=\d)", "", whole)


def _number(topic: str) -> str:
    """The id's number if it has just one, not counting a DOI prefix as in CLEF's 10.2452/301-AH."""
    numbers = re.findall(r"\d+", _unpadded(topic.rpartition("/")[2]))
    return numbers[0] if len(numbers) == 1 else _unpadded(topic)


def _grouped(topics: Iterable[str], key: Callable[[str], str]) -> dict[str, list[str]]:
    groups = defaultdict(list)
    for topic in topics:
        groups[key(topic)].append(topic)
    return groups


def examples(ids: Collection[str], limit: int = _SHOWN) -> str:
    """The first few ids, for a message."""
    shown = ", ".join(list(ids)[:limit])
    return shown if len(ids) <= limit else f"{shown} and {len(ids) - limit:,} more"
