"""Lets autodoc read docstrings that are written for `help()`, and not in reStructuredText.

In them an indented paragraph is an equation, and |x|, s* and x_ are mathematics, not markup.
"""

import re

from generated import comes_from_functions

_BEFORE_NAPOLEON = 400  # hooks run in rising order, and napoleon's has the default of 500
_CODE_OR_MARKUP = re.compile(r"(`[^`]*`)|([*|\\]|_(?!\w))")
_SECTION = re.compile(r"[A-Z]\w+( \w+)?:\n")


def escaped(prose):
    """`prose` with a backslash before each mark outside its `code`."""
    return _CODE_OR_MARKUP.sub(lambda found: found[1] or f"\\{found[2]}", prose)


def as_markup(docstring):
    """A docstring in Google's style, as napoleon must be given it."""
    paragraphs = []
    in_section = False
    in_equation = False
    for paragraph in docstring.split("\n\n"):
        is_indented = paragraph.startswith(" ")
        if not is_indented:
            in_section = bool(_SECTION.match(paragraph))
        follows_equation = in_equation
        in_equation = is_indented and not in_section
        if in_equation and not follows_equation:
            paragraphs.append("::")
        is_verbatim = in_equation or ">>>" in paragraph
        paragraphs.append(paragraph if is_verbatim else escaped(paragraph))
    return "\n\n".join(paragraphs)


def _process_docstring(app, what, name, thing, options, lines):
    text = as_markup("\n".join(lines))
    if what in ("property", "attribute"):
        text = text.replace(":", "\\:", 1)  # napoleon takes what precedes a colon for a type
    lines[:] = text.split("\n")


def _hide_private_constructor(app, what, name, thing, options, signature, returns):
    return ("", None) if comes_from_functions(thing) else None


def setup(app):
    app.connect("autodoc-process-docstring", _process_docstring, priority=_BEFORE_NAPOLEON)
    app.connect("autodoc-process-signature", _hide_private_constructor)
