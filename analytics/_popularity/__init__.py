"""The law of a meme's retweets without sampling: a generating function, and its inversion."""

from analytics._popularity.result import Popularity, popularity

__all__ = ["Popularity", "popularity"]
