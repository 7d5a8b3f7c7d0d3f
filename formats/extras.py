"""Packages that ocrdex does without, until a feature needs one."""

from importlib import import_module
from typing import Any

from ocrdex.text.errors import OcrdexError


class MissingExtra(OcrdexError, ImportError):
    pass


def import_extra(module: str, feature: str) -> Any:
    try:
        return import_module(module)
    except ModuleNotFoundError as error:
        package = module.replace("_", "-")
        raise MissingExtra(f"{feature} needs {error.name or module}. Install it: pip install {package}") from None
