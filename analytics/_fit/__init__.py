"""The innovation probability that best explains a set of retweet counts."""

from analytics._fit.result import InnovationFit, fit_innovation

__all__ = ["InnovationFit", "fit_innovation"]
