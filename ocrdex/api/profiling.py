"""What the corrector concludes about a collection, without correcting it."""

from pathlib import Path

from ocrdex.correction.factory import languages_of, prepare_corrector
from ocrdex.correction.options import CorrectOptions, refuse_rereading
from ocrdex.correction.settings import Settings
from ocrdex.correction.spelling.profile import Profile
from ocrdex.formats.collection import Collection
from ocrdex.formats.given.shapes import Given
from ocrdex.formats.options import ReadOptions
from ocrdex.text.errors import OcrdexError

__all__ = ["Profile", "profile"]


def profile(
    inputs: Given,
    *,
    model: str | Path | None = None,
    lang: str | None = None,
    options: CorrectOptions | None = None,
    workers: int | None = None,
    reading: ReadOptions | None = None,
) -> list[Profile]:
    """One for each language of `inputs`, the main one first. A language that is left as it is has no error rate."""
    if options and not options.adapt:
        raise OcrdexError("A profile is what adaptation learns, so it cannot be made with adapt=False.")
    refuse_rereading(options, "profile")
    corrector = prepare_corrector(
        Collection(inputs, reading), model, lang, None, Settings.from_options(options), workers
    )
    learned = {one.language for one in corrector.profiles}
    return [*corrector.profiles, *(Profile(code, 0, None) for code in languages_of(corrector) if code not in learned)]
