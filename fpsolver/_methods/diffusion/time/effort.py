"""The work that a solve may do, which bounds the wait for a refusal."""

from collections.abc import Callable
from dataclasses import dataclass

from fpsolver._methods.answer import Work
from fpsolver._methods.failure import UnmetError

# In units of about a microsecond on one core. They are counted, so every machine gives up alike.
_ALLOWANCE = 8e6
_ALLOWANCE_FOR_AN_OUTPUT = 1e4
_CALL = 200.0
_ELEMENT = 1.0
_ENTRY = 0.015
_COMPILED_SHARE = 0.2
_USUAL_SHARE = 0.1  # of the allowance, for a solve that is long enough to show a progress bar


@dataclass
class Effort:
    """What is `left`, and the `share` of the progress bar that is still to be filled."""

    work: Work
    left: float
    share: float
    advance: Callable[[float], object]

    @classmethod
    def for_outputs(
        cls, count: int, work: Work, share: float, advance: Callable[[float], object]
    ) -> "Effort":
        return cls(work, _ALLOWANCE + _ALLOWANCE_FOR_AN_OUTPUT * count, share, advance)

    def spend(
        self,
        systems: int,
        shape: tuple[int, ...],
        *,
        passes: int = 1,
        steps: int = 1,
        is_compiled: bool = False,
    ) -> None:
        """Count `systems` for each step, for modes of this `shape`, each solved `passes` times."""
        elements, modes = shape[-2:]
        self.work.linear_solves += systems * steps
        arithmetic = systems * elements * (_ELEMENT + _ENTRY * modes**2)
        if is_compiled:
            cost = _CALL + arithmetic * (1 + passes) * _COMPILED_SHARE
        else:
            cost = (_CALL + arithmetic) * passes
        cost *= steps
        self.left -= cost
        if self.left < 0:
            raise UnmetError("the time steps need too much work")
        # The tries to come are not known, so the bar nears its end without reaching it.
        done = self.share * min(1, cost / (_USUAL_SHARE * _ALLOWANCE))
        self.share -= done
        self.advance(done)

    def finish(self) -> None:
        self.advance(self.share)
