"""`ocrdex profile`."""

import json
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ocrdex.cli import correcting
from ocrdex.cli.inputs import Inputs, ReadOptions, with_input_options
from ocrdex.correction.options import DEFAULT_CAUTION

if TYPE_CHECKING:
    from ocrdex.correction.spelling.profile import Pattern, Profile


@with_input_options
def command(
    inputs: Inputs,
    reading: ReadOptions,
    model: correcting.ModelOption = None,
    lang: correcting.Lang = None,
    top: Annotated[int, typer.Option(metavar="N", min=0, help="List the N commonest of each kind; 0 lists all.")] = 15,
    keep_words: correcting.KeepWords = None,
    add_words: correcting.AddWords = None,
    hunspell: correcting.Hunspell = None,
    spelling: correcting.SpellingFile = None,
    fast: correcting.Fast = False,
    workers: correcting.Workers = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the profiles as JSON.")] = False,
) -> None:
    """Show a collection's languages, spelling rules, misreadings and estimated error rate."""
    from ocrdex.api.profiling import profile

    options = correcting.correct_options(
        DEFAULT_CAUTION, keep_words, add_words, True, fast, reading.encoding, hunspell, spelling
    )
    profiles = profile(inputs, model=model, lang=lang, options=options, workers=workers, reading=reading)
    if as_json:
        print(json.dumps([_record(one, top or None) for one in profiles], ensure_ascii=False))
    else:
        print("\n\n".join("\n".join(_lines(one, top or None)) for one in profiles))


def _record(profile: "Profile", top: int | None) -> dict[str, Any]:
    patterns = {name: [one._asdict() for one in getattr(profile, name)[:top]] for name in ("spelling", "misreadings")}
    return profile._asdict() | patterns


def _lines(profile: "Profile", top: int | None) -> Iterator[str]:
    if profile.error_rate is None:
        yield f"{profile.language}: nothing was learned, and its text is left as it is."
        return
    yield f"{profile.language}: {profile.words:,} words in the sample, about {profile.error_rate:.1%} of them misread."
    if profile.joins_hyphens:
        yield "Line-end hyphens stand inside its lines. The words that they break are joined."
    yield from _table("Spelling, which stays", ("modern", "printed"), profile.spelling, top)
    yield from _table("Misreadings, which are mended", ("printed", "read as"), profile.misreadings, top)


def _table(title: str, sides: tuple[str, str], patterns: Sequence["Pattern"], top: int | None) -> Iterator[str]:
    from ocrdex.correction.spelling.profile import visible

    yield f"\n{title}:" + " none found." * (not patterns)
    rows = [(*sides, "times", "examples")] * bool(patterns)
    for letters, became, times, examples in patterns[:top]:
        rows.append((visible(letters), visible(became), f"{times:,}", ", ".join(f"{a} > {b}" for a, b in examples)))
    for row in rows:
        yield "  {:8}{:8}{:>6}  {}".format(*row)
    if more := len(patterns) - len(patterns[:top]):
        yield f"  and {more} more (--top 0 lists them)"
