"""What both wirings are told, and what they answer."""

from typing import NamedTuple

from fpsolver._core.types import Floats

ANYONE = -1

# What became of a proposed tweet.
NOTHING, LOSS, RETWEET = range(3)

# Its kind, the screens that show the meme after it, and the screens that were looked at.
Outcome = tuple[int, int, int]


class Rules(NamedTuple):
    """A node with the meme retweets it at `retweet_rate`, and replaces it at `innovation`."""

    nodes: int
    innovation: float
    retweet_rate: float
    author: int  # or ANYONE
    lags: Floats  # the ages, in units of 1/N and in order
    discrete: bool  # whether one node tweets in each such unit; otherwise time is continuous
