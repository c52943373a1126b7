"""Keeping names from users' files as text, in services that would act on them.

Apprise escapes for the services that it knows to read HTML or Markdown. That stops no mention and
no bare link, and it takes some services for plain text that are not.
"""

import re

_ZERO_WIDTH_SPACE = "\u200b"

_CONTROL = re.compile(r"[\s\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]+")

_LIVE = re.compile(
    r"""
      [@<](?=\S)             # @everyone, <!channel>, <url|text>
    | (?<!\w)[#~](?=[^\W\d]) # a tag or a channel
    | \](?=\()               # [text](url)
    | :(?=[^\s\d\\])         # https://, mailto:, :emoji:
    | (?<=[wW]{3})\.(?=\w)
    | \.(?=[^\W\d]{2})(?!(?:csv|html|parquet|sqlite|toml|txt|xlsx?)\b)  # a bare domain
    """,
    re.VERBOSE,
)

_MARKDOWN = re.compile(
    r"""
      [\\`*~|\[\]<>$]
    | (?<![^\W_])_ | _(?![^\W_])  # within a word, an underscore is no emphasis
    | &(?=\#?\w+;)
    | ^[#+-] | ^\d+(?=[.)]\ )     # a heading or a list
    """,
    re.VERBOSE,
)


def one_line(text: str) -> str:
    """A line break in a name must not start a new header in an e-mail, or a line of its own."""
    return _CONTROL.sub(" ", text).strip().encode(errors="replace").decode()


def inert(line: str) -> str:
    """The same to the eye, but with no mention, link or tag that a service would recognise."""
    return _LIVE.sub(rf"\g<0>{_ZERO_WIDTH_SPACE}", line)


def escaped(line: str) -> str:
    """Markdown that shows as the line. Unlike Apprise's, it leaves ordinary sentences alone."""
    return _MARKDOWN.sub(lambda m: f"{m[0]}\\" if m[0].isdigit() else f"\\{m[0]}", line)
