"""The former name of `system.MeanSystem`."""

from analytics._networks.mean.system import MeanSystem as Equation

__all__ = ["Equation"]
