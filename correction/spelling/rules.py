"""Spelling rules: how a modern word was printed, one letter at a time."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

EDGE = " "  # as a context: the beginning or the end of the word


class Rule(NamedTuple):
    """One letter for another, or for none. It holds anywhere, or only `after` or `before` a letter of the modern word."""

    modern: str
    printed: str
    after: str = ""
    before: str = ""

    @property
    def anywhere(self) -> "Rule":
        return Rule(self.modern, self.printed)

    @property
    def sides(self) -> tuple[str, str]:
        """As people read and write it, with its context: ("ou", "au"), or ("t$", "th$") at the end of a word."""
        left, right = self.after.replace(EDGE, "^"), self.before.replace(EDGE, "$")
        return left + self.modern + right, left + self.printed + right


@dataclass(frozen=True)
class Spelling:
    """The `rules` are spelling, each with the number of words that showed it. `misreadings` overrule them."""

    rules: Mapping[Rule, int] = field(default_factory=dict)
    misreadings: frozenset[Rule] = frozenset()

    def overruled_by(self, other: "Spelling") -> "Spelling":
        lifted = {rule.anywhere for rule in other.rules}
        misreadings = {rule for rule in self.misreadings if rule.anywhere not in lifted} | other.misreadings
        rules = {rule: count for rule, count in self.rules.items() if misreadings.isdisjoint((rule, rule.anywhere))}
        return Spelling({**other.rules, **rules}, frozenset(misreadings))

    def to_json(self) -> dict[str, Any]:
        return {
            "rules": [[*rule, n] for rule, n in sorted(self.rules.items())],
            "misreadings": sorted(self.misreadings),
        }

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Spelling":
        rules = {Rule(*rule): int(count) for *rule, count in stored["rules"]}
        return cls(rules, frozenset(Rule(*rule) for rule in stored["misreadings"]))
