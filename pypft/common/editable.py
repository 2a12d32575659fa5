"""Lets a model be written as a mapping, and changed by one, without importing the formats."""

from collections.abc import Callable
from typing import Any, ClassVar


class Editable:
    # The package's entry point installs this. It gives the module formats.yaml.mappings.
    _mappings: ClassVar[Callable[[], Any]]
