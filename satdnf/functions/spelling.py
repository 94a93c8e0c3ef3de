"""How names and numbers are spelled in a rule, and so in the name of a test of a feature."""

import re

KEYWORDS = frozenset(["not", "and", "xor", "or", "true", "false"])

WORD = r"\w(?:[\w$.\u0300-\u036f]|\[[0-9]++\])*+"
NUMBER = r"(?:(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?|inf)"
QUOTED = (
    r""""(?:[^"\\\n]|\\.)*+"|'(?:[^'\\\n]|\\.)*+'"""
    r"|\u201c[^\u201d\n]*+\u201d|\u2018[^\u2019\n]*+\u2019"  # as word processors change them
)

_PLAIN = re.compile(rf"(?![0-9]|inf\Z){WORD}")
_ESCAPE = re.compile(
    r"""\\(?:([\\"'nrt])|u([0-9a-fA-F]{4})|U(00(?:0[0-9a-fA-F]|10)[0-9a-fA-F]{4}))"""
)
_CONTROLS = {"n": "\n", "r": "\r", "t": "\t"}
_ESCAPED = {text: f"\\{letter}" for letter, text in (_CONTROLS | {"\\": "\\", '"': '"'}).items()}


def word(name: str) -> str:
    """The name as one token that cannot be taken for a number or a keyword."""
    if _PLAIN.fullmatch(name) and name.lower() not in KEYWORDS:
        return name
    return in_quotes(name)


def in_quotes(text: str) -> str:
    """The text in double quotes, as `unquoted` reads it back."""
    return '"' + "".join(map(_escaped, text)) + '"'


def _escaped(character: str) -> str:
    if character in _ESCAPED or character.isprintable():
        return _ESCAPED.get(character, character)
    code = ord(character)
    return f"\\u{code:04x}" if code < 2**16 else f"\\U{code:08x}"


def unquoted(token: str) -> str:
    """The name that a match of QUOTED stands for. A backslash that begins no escape is itself."""
    return _ESCAPE.sub(_unescaped, token[1:-1])


def _unescaped(match: re.Match[str]) -> str:
    if match[1]:
        return _CONTROLS.get(match[1], match[1])
    return chr(int(match[2] or match[3], 16))
