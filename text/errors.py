"""The errors that users see. The command line prints them as one message, with no traceback."""

from os import PathLike


class OcrdexError(Exception):
    """Something that the user can put right. The message gives the cause and what to do."""


class InputError(OcrdexError):
    """A file that cannot be used as it is."""

    def __init__(self, path: str | PathLike[str], problem: str, line: int | None = None) -> None:
        super().__init__(path, problem, line)
        self.path, self.problem, self.line = path, problem, line

    def __str__(self) -> str:
        place = f"{self.path}" if self.line is None else f"{self.path}, line {self.line}"
        return f"{place}: {self.problem}"
