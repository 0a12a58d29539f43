"""The meme model: its follower laws and its closures."""

import lazy_loader

# Pickles from release 0.1.0 look for the class here.
__getattr__, __dir__, __all__ = lazy_loader.attach(__name__, submod_attrs={"meme": ["MemeModel"]})
