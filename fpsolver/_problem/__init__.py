"""Any 1-D Fokker–Planck equation: its coefficients, its ends and its start."""

import lazy_loader

# Pickles from release 0.1.0 look for the class here.
__getattr__, __dir__, __all__ = lazy_loader.attach(__name__, submod_attrs={"problem": ["Problem"]})
