"""What the title of a column says about its part in an edge list."""

import re
from collections.abc import Sequence

from analytics._readers.layout import fields
from analytics._readers.layout.fields import Row
from analytics._readers.layout.rows import Rows

# Titles, as `fields.plain` leaves them.
_NODE = "(?:node|vertex|user|account|author|screen)?(?:id|name|label)?"
SOURCE = re.compile(rf"{_NODE}(?:source|src|from|sender|origin){_NODE}")
TARGET = re.compile(rf"{_NODE}(?:target|tgt|trg|dst|dest|destination|to|receiver|recipient){_NODE}")
FOLLOWER = re.compile(rf"(?:follower|retweeter|fan|subscriber){_NODE}")
FOLLOWED = re.compile(rf"(?:follow(?:ee|ed|ing|s)|retweeted|leader|influencer){_NODE}")
_EITHER = (
    "(?:original|first|second|mentioned|retweeted|citing|cited)?"
    "(?:node|vertex|user|account|person|friend|actor|author|name|id|numericid|ego|alter|head|tail"
    "|start|end|parent|child|influenced|character|member|handle|tweeter|poster|mention|v(?=[12])"
    "|neighbou?r)"
    f"{_NODE}[12abijuv]?{_NODE}"
)
END = re.compile(
    "|".join([SOURCE.pattern, TARGET.pattern, FOLLOWER.pattern, FOLLOWED.pattern, _EITHER])
)
# Titles that relate a row to its own id, as in id,parent.
RELATIVE = re.compile(
    "|".join(
        [f"(?:parent|friend|neighbou?r){_NODE}", TARGET.pattern, FOLLOWER.pattern, FOLLOWED.pattern]
    )
)
ROW_LABEL = re.compile(r"(?:edge|row|link)?(?:id|index|no|number|key|label)|row|edge")
MEASURE = re.compile(r"(?:edge)?(?:type|weight)|time(?:stamp)?|date(?:time)?|year|createdat|count")
POST = re.compile(r"(?:status|tweet|post|message|conversation)(?:id|idstr|url)")
TRAIT = re.compile(
    "(?:in|out)?degree|group|community|cluster|(?:modularity)?class|category|age|gender|sex|colou?r"
    "|size|score|lat(?:itude)?|lon(?:gitude)?|(?:followers|friends)count"
)
KIND = re.compile("(?:edge)?type|direction")

# These show that a row holds titles, but not which columns are the ends.
_OTHER_TITLE = re.compile("(?:hash)?tag[12ab]?|friends|followers|neighbou?rs")
_NUMBERED = re.compile(r"(\D+)\d+")
_LETTER_PAIRS = (["i", "j"], ["u", "v"], ["a", "b"])
_ATTRIBUTE = re.compile(r"(?:idstr|id|(?:screen|user|full|display)?name|label|handle)(?=[12ab]?$)")
_ANY_NODE = ("", "node", "vertex", "user", "account")
_SPARE_TITLES = 2  # a row with more words than this beyond the data's width is a sentence


def titled(rows: Rows, pattern: re.Pattern[str]) -> list[int]:
    """The columns whose titles match."""
    titles = rows.header.cells if rows.header else []
    return [i for i, title in enumerate(titles) if pattern.fullmatch(fields.plain(title))]


def role(title: str) -> str:
    """Whom a column describes: "friend" for friend_id and for friend_name, and "" for user_id."""
    stem = _ATTRIBUTE.sub("", fields.plain(title))
    return "" if stem in _ANY_NODE else stem


def attribute(title: str) -> str | None:
    """Whether a column gives an "id" or a "name", if its title says."""
    found = _ATTRIBUTE.search(fields.plain(title))
    return found and ("id" if found[0].startswith("id") else "name")


def twins(rows: Rows, pair: Sequence[int]) -> bool:
    """Whether one title is the other with a word in front, as in reply_screen_name."""
    short, long = sorted((fields.plain(rows.title(i)) for i in pair), key=len)
    return (
        len(short) > len("name")
        and short != long
        and long.endswith(short)
        and not ROW_LABEL.fullmatch(short)
    )


def lettered(rows: Rows, pair: Sequence[int]) -> bool:
    """Whether the titles are two letters that usually stand for the ends, such as u and v."""
    return [rows.title(i).lower() for i in pair] in _LETTER_PAIRS


def series(cells: Sequence[str]) -> str | None:
    """The word that all of these share, if they are like friend1, friend2, friend3."""
    found = [_NUMBERED.fullmatch(fields.plain(cell)) for cell in cells]
    stems = {match and match[1] for match in found}
    return stems.pop() if len(stems) == 1 < len(cells) else None


def is_header(row: Row, below: Sequence[Row], columns: Sequence[str | int] | None) -> bool:
    """Whether two titles are those that the user gave, or are usual ones for an edge's ends."""
    wanted = [c for c in columns or () if isinstance(c, str) and not c.isdecimal()]
    if wanted:
        return all(fields.matching(row.cells, column) for column in wanted)
    others = [other.cells for other in below if other.cells != row.cells]
    if others and len(row.cells) > max(map(len, others)) + _SPARE_TITLES:
        return False
    plain = {*map(fields.plain, row.cells)}
    if {"i", "j"} <= plain and all(fields.is_number(cells[0]) for cells in others):
        return bool(others)
    return {"source", "target"} <= plain or {"id", "label"} <= plain or _names_ends(row, others)


def _is_usual(title: str) -> bool:
    return bool(END.fullmatch(title) or _OTHER_TITLE.fullmatch(title))


def _names_ends(row: Row, others: list[list[str]]) -> bool:
    titles = {cell for cell in row.cells if _is_usual(fields.plain(cell))}
    if len(titles) < 2:
        return False
    # Nodes may well be called user1 and user2, but then such names come again in the rows below.
    stems = {title.rstrip("0123456789") for title in titles}
    return not any(cell.rstrip("0123456789") in stems for cells in others for cell in cells)
