"""Where pickles from release 0.1.0 look for `Network`. It lives in `_networks`."""

from analytics._networks.network import Network

__all__ = ["Network"]
