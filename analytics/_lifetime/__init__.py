"""The age at which a meme is absorbed, or at which a `Problem`'s particle leaves."""

from analytics._lifetime.result import Lifetime, lifetime

__all__ = ["Lifetime", "lifetime"]
