"""Spelling rules: how a modern word was printed, one letter at a time."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

EDGE = " "  # as a context: the beginning or the end of the word
FEWEST = 3  # times that a rule must be seen to count as found


class Rule(NamedTuple):
    """One letter for another, or for none. It holds anywhere, or `after` or `before` a letter of the modern word."""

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
    """How a collection is printed. Each of the `rules` has the number of times that it was seen, or 0 if presumed."""

    rules: Mapping[Rule, int] = field(default_factory=dict)
    misreadings: tuple[Rule, ...] = ()  # edits that are not to be taken for spelling
    joins_hyphens: bool | None = None  # whether line-end hyphens were left inside lines; None if that is not known

    @property
    def found(self) -> dict[Rule, int]:
        """The rules that are more than presumed."""
        return {rule: count for rule, count in self.rules.items() if count >= FEWEST}

    def overruled_by(self, other: "Spelling") -> "Spelling":
        lifted = {rule.anywhere for rule in other.rules}
        misreadings = {rule for rule in self.misreadings if rule.anywhere not in lifted} | set(other.misreadings)
        rules = {rule: count for rule, count in self.rules.items() if misreadings.isdisjoint((rule, rule.anywhere))}
        rules |= {rule: max(count, rules.get(rule, 0)) for rule, count in other.rules.items()}
        joins = self.joins_hyphens if other.joins_hyphens is None else other.joins_hyphens
        return Spelling(rules, tuple(sorted(misreadings)), joins)

    def to_json(self) -> dict[str, Any]:
        rules = [[*rule, count] for rule, count in sorted(self.rules.items())]
        return {"rules": rules, "misreadings": self.misreadings, "joins_hyphens": self.joins_hyphens}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Spelling":
        rules = {Rule(*rule): int(count) for *rule, count in stored["rules"]}
        return cls(rules, tuple(Rule(*rule) for rule in stored["misreadings"]), stored["joins_hyphens"])
