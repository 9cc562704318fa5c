"""Dicts as the text of a problem file, so that one reader checks both."""

import numbers
from collections.abc import Iterable, Mapping
from datetime import timedelta
from decimal import Decimal

from ._errors import InputError
from ._options import duration_text

_ESCAPES = {code: f"\\u{code:04x}" for code in (*range(0x20), 0x7F, ord('"'), ord("\\"))}
_DEEPEST = 8


def to_toml(problem: Mapping[str, object]) -> str:
    """The problem's text. A key whose value is None is left out."""
    return "\n".join(_pairs(problem, ()))


def _pairs(table: Mapping[str, object], path: tuple[object, ...]) -> list[str]:
    return [f"{_text(str(key))} = {_value(item, (*path, key))}" for key, item in table.items() if item is not None]


def _text(text: str) -> str:
    return f'"{text.translate(_ESCAPES)}"'


def _value(value: object, path: tuple[object, ...]) -> str:
    match value:
        case str():
            return _text(value)
        case bool():
            return str(value).lower()
        case numbers.Integral():
            return str(int(value))
        case numbers.Real() | Decimal():
            return repr(float(value))
        case timedelta():
            return _text(duration_text(value))
        case Mapping() if len(path) < _DEEPEST:
            return f"{{{', '.join(_pairs(value, path))}}}"
        # A set has no order, so the same problem would give different plans.
        case Iterable() if len(path) < _DEEPEST and not isinstance(value, bytes | set | frozenset):
            items = (_value(item, (*path, at)) for at, item in enumerate(value))
            return f"[{', '.join(items)}]"
    place = "".join(f"[{step!r}]" for step in path)
    raise InputError(f"problem{place} is of type {type(value).__name__}; give text, a number, a timedelta or a list")
