"""From the end of one leg to the start of the next. An end may jump between them, or both meet."""

from typing import NamedTuple

import numpy as np

from fpsolver._core.types import Floats
from fpsolver._methods.answer import SMALLEST_SURVIVAL
from fpsolver._methods.diffusion.accuracy.shapes import in_pieces, signed_profile
from fpsolver._methods.diffusion.layout import Span
from fpsolver._methods.diffusion.leg import ANSWER, WITNESS, Leg, Track
from fpsolver._methods.diffusion.space.sources import Point, Smear, Source
from fpsolver._methods.diffusion.time.changes import within
from fpsolver._methods.profile import Profile
from fpsolver._problem.ends import Channel

_JUMP = 1e-9  # of the mesh's length; an end that moves less than this has not jumped


class Handover(NamedTuple):
    """Each list and array has the answer first, and then its witness.

    Attributes:
        sources: The shape of the survivors, and `masses` how many they are.
        lost: What has left by each `Channel`.
        returning: What a jumping end has caught, and a reset puts back.
        profiles: The survivors as the last leg left them, until the next one's domain is known.
    """

    sources: list[Source]
    masses: list[float]
    lost: Floats
    returning: Floats
    profiles: list[Profile] | None = None

    @classmethod
    def of(cls, start: Source) -> "Handover":
        return cls([start, start], [1.0, 1.0], np.zeros((2, len(Channel))), np.zeros(2))

    def after(self, leg: Leg, track: Track) -> "Handover":
        lost = self.lost + track.lost[:, -1] * leg.kept
        return self._replace(lost=lost, profiles=_final_profiles(leg, track))

    def into(self, span: Span) -> "Handover":
        """With the mass that lies outside the span's domain absorbed."""
        if self.profiles is None:
            return self
        edges = self.profiles[ANSWER].mesh.edges
        domain = np.array(span.domain)
        before = np.array(span.equation.domain(within(0.0, span.begin)[1]))
        has_jumped_in = (domain - before) * [1, -1] > _JUMP * (edges[-1] - edges[0])
        for end, has_jumped in zip(span.equation.ends, has_jumped_in, strict=True):
            if has_jumped and not end.absorbs:
                raise ValueError(
                    f"a reflecting end of domain jumps inward at t = {span.begin:g}, so the mass "
                    "beyond it has nowhere to go: let it move there, or make it absorbing"
                )
        caught = np.array([_outside(profile, *domain) for profile in self.profiles]) * has_jumped_in
        inside = np.unique(np.clip(edges, *domain))
        sources: list[Source] = []
        masses = []
        for profile, gone in zip(self.profiles, caught, strict=True):
            source: Source = Point(float(inside[0]))
            mass = 0.0
            if inside.size > 1 and abs(profile.masses.sum()) >= SMALLEST_SURVIVAL:
                source = Smear.on(profile.pdf, inside, (profile.below, profile.above))
                # What is left may be far less than the rounding of what was caught.
                mass = float(source.atoms()[1].sum() if gone.any() else profile.masses.sum())
            sources.append(source if mass else Point(float(inside[inside.size // 2])))
            masses.append(mass)
        if span.equation.reset is not None:
            return Handover(sources, masses, self.lost, caught.sum(axis=1))
        return Handover(sources, masses, self.lost + np.pad(caught, ((0, 0), (0, 1))), np.zeros(2))

    def modes(self, leg: Leg) -> Floats:
        answer, witness = self.sources
        modes = answer.modes(leg.mesh, leg.both)
        if witness is answer:  # the first leg
            return modes
        modes[WITNESS] = witness.modes(leg.mesh, leg.both)[WITNESS]
        modes *= np.array(self.masses)[:, None, None]
        if leg.reset is not None and self.returning.any():
            modes += self.returning[:, None, None] * leg.reset.modes(leg.mesh, leg.both)
        return modes


def close(leg: Leg, track: Track, ends: Floats) -> None:
    """For the outputs after the ends have met: put both on that point, and absorb what was left."""
    equation = leg.equation
    last = equation.domain(within(leg.begin, leg.end)[1])
    try:
        middle = sum(equation.domain(leg.end)) / 2
    except ValueError:  # the ends need not be defined once they have met
        middle = sum(last) / 2
    place = min(max(middle, last[0]), last[1])
    late = np.flatnonzero(leg.times >= leg.end)
    ends[late] = place
    absorbs = np.array([end.absorbs for end in equation.ends])
    for lost, profile in zip(track.lost, _final_profiles(leg, track), strict=True):
        caught = _outside(profile, place, place)
        lost[late, : Channel.KILLED] += caught if absorbs.all() else caught.sum() * absorbs


def _final_profiles(leg: Leg, track: Track) -> list[Profile]:
    mesh = in_pieces(leg.mesh_at(leg.end))
    return [signed_profile(mesh, leg.basis, modes) for modes in track.modes[:, -1]]


def _outside(profile: Profile, lower: float, upper: float) -> Floats:
    edges = profile.mesh.edges
    lower, upper = np.clip([lower, upper], edges[0], edges[-1])
    return np.concatenate([profile.below(np.array([lower])), profile.above(np.array([upper]))])
