"""Where pickles from release 0.1.0 look for the follower laws. They live in `_model`."""

from fpsolver._model.followers import Empirical, Poisson, PowerLaw, Regular

__all__ = ["Empirical", "Poisson", "PowerLaw", "Regular"]
