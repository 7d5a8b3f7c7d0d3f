"""Tables of a TOML file that know their place, so that every complaint names the file, the line and the key."""

import difflib
import re
import tomllib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn, Self

from ocrdex.formats.plain import read_text
from ocrdex.text.errors import InputError, OcrdexError

_KIND_NAMES = {str: "text in quotes", int: "a whole number", float: "a number", bool: "true or false", dict: "a table"}


@dataclass(frozen=True)
class Table:
    path: Path
    lines: list[str]
    values: dict[str, Any]
    name: str = ""  # as in "[versions]"; empty at the top level
    start: int | None = None  # index of the line on which it opens

    @classmethod
    def read(cls, path: Path) -> Self:
        text = read_text(path)
        try:
            return cls(path, text.split("\n"), tomllib.loads(text))
        except tomllib.TOMLDecodeError as error:
            line = re.search(r"at line (\d+)", str(error))
            problem = re.sub(r"at line \d+, ", "", str(error))
            hint = "Text needs straight quotes, and a path with backslashes needs single ones."
            raise InputError(path, f"not valid TOML: {problem}. {hint}", int(line[1]) if line else None) from None

    def fail(self, key: str | None, problem: str) -> NoReturn:
        index = self.start if key is None else self._find(key)
        place = f"in {self.name}, " if self.name else ""
        raise InputError(self.path, place + problem, None if index is None else index + 1)

    @contextmanager
    def blaming(self, key: str | None) -> Iterator[None]:
        """Give this key's place to an error that other code finds in its value."""
        try:
            yield
        except OcrdexError as error:
            self.fail(key, str(error))

    def allow(self, keys: Collection[str], elsewhere: Collection[str] = (), advice: str = "") -> None:
        """Refuse any other key. One of `elsewhere` is only misplaced, and gets the `advice`."""
        for key in self.values:
            if key not in keys:
                self.fail(key, f"unknown key {key!r}. {advice if key in elsewhere else suggestion(key, keys)}")

    def get(self, key: str, kind: type, default: Any = None) -> Any:
        return self._checked(key, self.values[key], (kind,)) if key in self.values else default

    def each(self, key: str, *kinds: type) -> list[Any]:
        """The key's value or list of values. Empty if the key is absent."""
        value = self.values.get(key, [])
        if key in self.values and value == []:
            self.fail(key, f"{key} is an empty list. Give it a value, or leave it out.")
        return [self._checked(key, item, kinds) for item in (value if isinstance(value, list) else [value])]

    def choose(self, key: str, value: str, choices: Collection[str]) -> str:
        if value not in choices:
            self.fail(key, f"{key} cannot be {value!r}. {suggestion(value, choices)}")
        return value

    def existing(self, key: str, root: Path, name: str) -> Path:
        path = root / Path(name).expanduser()
        if not name or not path.exists():
            self.fail(key, f"{key} names {name!r}, which does not exist. Relative paths start from {root.resolve()}.")
        return path

    def child(self, key: str, values: dict[str, Any], name: str, occurrence: int = 0) -> "Table":
        """The table under `key`, or the one at `occurrence` in an array of tables."""
        header = re.compile(rf"\s*\[\[\s*{re.escape(key)}\s*\]\]")
        headers = [index for index, line in enumerate(self.lines) if header.match(line)]
        start = headers[occurrence] if occurrence < len(headers) else self._find(key)
        return Table(self.path, self.lines, values, name, start)

    def _checked(self, key: str, value: Any, kinds: tuple[type, ...]) -> Any:
        if type(value) is int and float in kinds:
            return float(value)
        if type(value) not in kinds:
            self.fail(key, f"{key} must be {' or '.join(_KIND_NAMES[kind] for kind in kinds)}, not {value!r}.")
        return value

    def _find(self, key: str) -> int | None:
        """tomllib keeps no positions, so look for the key's first use from this table's opening on."""
        use = re.compile(rf"""(?:^|[\[{{,.])\s*(["']?){re.escape(key)}\1\s*(?:[=.]|\]+\s*(?:#|$))""")
        lines = enumerate(self.lines[self.start :], self.start or 0)
        uses = (index for index, line in lines if not line.lstrip().startswith("#") and use.search(line))
        return next(uses, self.start)


def suggestion(word: str, choices: Collection[str]) -> str:
    if close := difflib.get_close_matches(word.lower(), choices, n=1):
        return f"Did you mean {close[0]!r}?"
    return f"Choose from {', '.join(choices)}."
