"""Hunspell's two files: the affix rules of NAME.aff, and the stems of NAME.dic with the flags of their affixes."""

import codecs
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from ocrdex.text.errors import InputError

_SET = re.compile(rb"^(?:\xef\xbb\xbf)?SET[ \t]+(\S+)", re.MULTILINE)
_ENCODINGS = {"microsoft-cp1251": "cp1251", "tis620-2533": "tis-620"}
_MORPHOLOGY = re.compile(r"\t| \w\w:")
_SLASH = re.compile(r"(?<=[^\\])/")
_CLASS = re.compile(r"\[(\^?)([^\]]+)\]|(.)")


class Affix(NamedTuple):
    flag: str
    is_prefix: bool
    crosses: bool  # whether it combines with an affix at the other end
    strip: str
    add: str
    condition: re.Pattern[str]  # which the word must meet before it gets the affix
    flags: frozenset[str]  # of the affixes that may follow it


@dataclass
class HunspellFiles:
    affixes: list[Affix] = field(default_factory=list)
    stems: dict[str, list[frozenset[str]]] = field(default_factory=lambda: defaultdict(list))  # homonyms' flags
    options: dict[str, str] = field(default_factory=dict)  # such as LANG and NEEDAFFIX
    aliases: list[str] = field(default_factory=list)  # the flags that each number stands for, after their count

    def flags(self, text: str) -> frozenset[str]:
        if self.aliases and text.isdecimal():
            text = self.aliases[int(text)]
        if self.options.get("FLAG") == "num":
            return frozenset(text.split(","))
        return frozenset(re.findall("..", text) if self.options.get("FLAG") == "long" else text)


def hunspell_paths(path: str | Path) -> tuple[Path, Path]:
    """The .aff and the .dic, given either or the name that they share."""
    name = str(path).removesuffix(".dic").removesuffix(".aff")
    return Path(f"{name}.aff"), Path(f"{name}.dic")


def hunspell_files(paths: Iterable[str | Path]) -> list[Path]:
    return [part for path in paths for part in hunspell_paths(path)]


def read_hunspell(path: str | Path) -> HunspellFiles:
    aff, dic = hunspell_paths(path)
    for part in dic, aff:
        if not part.is_file():
            advice = f"--hunspell needs {dic.name} and {aff.name} side by side. A plain list goes to --add-words."
            raise InputError(part, f"no such file. {advice}")
    named = _SET.search(aff.read_bytes())
    encoding = named[1].decode(errors="replace").lower() if named else "iso8859-1"
    try:
        encoding = codecs.lookup(_ENCODINGS.get(encoding, encoding)).name
        b"a".decode(encoding, errors="replace")  # some codecs are not for text
    except (LookupError, ValueError):
        raise InputError(
            aff, f"the encoding {encoding} is unknown. Save both files as UTF-8, with SET UTF-8."
        ) from None
    files = HunspellFiles()
    _read_affixes(aff, encoding, files)
    _read_stems(dic, encoding, files)
    return files


def _read_affixes(path: Path, encoding: str, files: HunspellFiles) -> None:
    crosses: dict[tuple[str, str], bool] = {}
    # Comments and flags are often in another encoding than the words.
    for number, line in _lines(path, encoding, "surrogateescape"):
        key, *values = line.split()
        try:
            if key in ("PFX", "SFX") and (key, values[0]) in crosses and not _is_header(values):
                files.affixes.append(_affix(key, values, crosses[key, values[0]], files))
            elif key in ("PFX", "SFX"):
                crosses[key, values[0]] = {"Y": True, "N": False}[values[1]]
            elif key == "AF":
                files.aliases.append(values[0])
            elif values:
                files.options[key] = values[0]
        except (LookupError, ValueError):
            forms = f"`{key} flag Y|N count`, then `{key} flag strip add condition`" if key != "AF" else "`AF flags`"
            raise InputError(path, f"this is no affix rule. Write {forms}.", number) from None


def _is_header(values: list[str]) -> bool:
    return values[1] in ("Y", "N") and values[2].isdecimal() and values[2] != "0"


def _affix(key: str, values: list[str], crosses: bool, files: HunspellFiles) -> Affix:
    flag, strip, added, condition = (*values, ".")[:4]
    add, _, flags = added.partition("/")
    pattern = "".join(
        f"[{negation}{re.escape(letters)}]" if letters else "." if single == "." else re.escape(single)
        for negation, letters, single in _CLASS.findall(condition)
    )
    strip, add = ("" if text == "0" else text for text in (strip, add))
    compiled = re.compile(f"^{pattern}" if key == "PFX" else f"{pattern}$")
    return Affix(flag, key == "PFX", crosses, strip, add, compiled, files.flags(flags))


def _read_stems(path: Path, encoding: str, files: HunspellFiles) -> None:
    shared: dict[str, frozenset[str]] = {}
    for number, line in _lines(path, encoding, "strict"):
        if line.startswith(("\t", "#", "/")) or line.strip().isdecimal():  # comments, and the count of entries
            continue
        word, flags = (*_SLASH.split(_MORPHOLOGY.split(line, 1)[0].strip(), 1), "")[:2]
        try:
            if flags not in shared:
                shared[flags] = files.flags(flags.partition(" ")[0])
        except IndexError:
            raise InputError(
                path, f"the .aff has no AF line {flags}. Use the .aff that came with it.", number
            ) from None
        files.stems[word.replace("\\/", "/")].append(shared[flags])
    if not files.stems:
        raise InputError(path, "this dictionary has no words. Give their count, then one stem a line.")


def _lines(path: Path, encoding: str, errors: str) -> Iterator[tuple[int, str]]:
    for number, raw in enumerate(path.read_bytes().removeprefix(codecs.BOM_UTF8).splitlines(), 1):
        word, slash, flags = raw.partition(b"/")
        try:
            line = word.decode(encoding, errors) + (slash + flags).decode(encoding, "surrogateescape")
        except UnicodeDecodeError:
            problem = f"this is not {encoding}, which the .aff names. Save both files as UTF-8, with SET UTF-8."
            raise InputError(path, problem, number) from None
        if line.strip():
            yield number, line
