"""Regular expressions that cost nothing at start-up. Compiling one takes up to a millisecond."""

import re
from typing import Any, AnyStr, cast


class _Lazy:
    def __init__(self, pattern: str | bytes, flags: int) -> None:
        self.pattern = pattern
        self._flags = flags

    def __getattr__(self, name: str) -> Any:
        method = getattr(re.compile(self.pattern, self._flags), name)
        setattr(self, name, method)  # later calls do not come here
        return method


def regex(pattern: AnyStr, flags: int = 0) -> re.Pattern[AnyStr]:
    """Like `re.compile`, but it compiles when one of the pattern's methods is first used."""
    return cast("re.Pattern[AnyStr]", _Lazy(pattern, flags))
