"""The nonlocal equation for power-law follower counts, 2 < γ < 3; see docs/heavy-tails.md."""

from fpsolver._methods.jumps.driver import solve_jumps

__all__ = ["solve_jumps"]
