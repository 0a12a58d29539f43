"""How the memes of a simulation are born, and how they are shared among runs and chunks.

A crowd's run must go on for the oldest age after its last birth. That is the price of a split.
"""

import math
from typing import Literal, NamedTuple

from scipy import special

from analytics import Network
from validation._sampling.request import Request

MAX_UPDATES = 10**14
MAX_EVENTS = 10**12  # of memes that are followed alone

_ENDLESS = 100 * MAX_UPDATES  # a window that no run outlasts
_SMALLEST_CHUNK = 10**6  # updates; a smaller one costs more to set up than to run
_SMALLEST_RUN = 2**16  # memes
_LABELS_PER_NODE = 16  # bounds the memory of a run by a multiple of the network's
# The first few chunks may add nearly half to the work, so that a small run uses several cores.
_FIRST_CHUNKS = 4
_FIRST_OVERHEAD = 0.45
_BIRTHS_PER_TAIL = 8  # otherwise births go on for this many oldest ages, so a cut adds an eighth
_BLANK_RUNS_PER_CHUNK = 2  # a chunk's last run is partly wasted
_DRAWN_RUNS_PER_CHUNK = 16  # and its last births wait long for their nodes to be blank
_LONGEST_WAIT = 10  # for innovations, relative to the cost of births at drawn nodes
_TAKEOVER_TIMES = 4  # a meme that grows takes every screen within so many times ln(N)/growth


class Plan(NamedTuple):
    """`births` says where memes come from:

    - "innovations": the model's own, at uniformly chosen nodes.
    - "blanks": every blank screen that is chosen, as in the paper at μ = 0.
    - "drawn": at nodes that are drawn uniformly in advance, each when it is next chosen while
      blank. It stands in for innovations where these are absent or very rare.
    - "alone": each on screens of its own, so there are no runs, and `updates` counts events.
    """

    births: Literal["innovations", "blanks", "drawn", "alone"]
    chunks: int
    run: int  # the most memes in one run
    window: int  # the updates of a run in which memes can be born
    updates: float  # roughly, and before the cut into chunks


def plan(request: Request, network: Network | None, *, has_author: bool = False) -> Plan:
    """The plan for a given network, or else a generated one; raises if the work is absurd."""
    if has_author or request.model.fitness != 1:
        return _alone(request, network)
    return _crowd(request, network)


def _alone(request: Request, network: Network | None) -> Plan:
    """The work is estimated as if a meme gained and lost screens at its first rates, up to N."""
    model = request.model
    oldest = float(request.ages.max())
    followers = model.followers.mean if network is None else network.edges / model.nodes
    tweeting = model.innovation + (1 - model.innovation) * model.fitness
    growth = (tweeting - 1) * followers - model.innovation * (followers + 1)
    span = oldest * model.nodes * max(tweeting, 1)
    if span > MAX_UPDATES:
        raise ValueError(
            f"ages up to {oldest:g} span {span:.1e} tweets on {model.nodes:,} nodes, and the limit "
            f"is {MAX_UPDATES:.0e}: lower ages"
        )
    first_rate = (followers + 1) * (followers + tweeting)
    top_rate = model.nodes * max(tweeting, 1)
    active = oldest
    rising = oldest
    if growth > 0:
        rising = min(oldest, max(0, math.log(top_rate / first_rate)) / growth)
        if model.innovation == 0 and network is None:
            active = min(oldest, _TAKEOVER_TIMES * math.log(model.nodes) / growth)
    while_rising = min(first_rate, top_rate) * rising * float(special.exprel(growth * rising))
    work = request.memes * (1 + while_rising + top_rate * (active - rising))
    if work > MAX_EVENTS:
        raise ValueError(
            f"memes={request.memes} and ages up to {oldest:g} need up to {work:.1e} events at "
            f"fitness={model.fitness:g} on {model.nodes:,} nodes, and the limit is "
            f"{MAX_EVENTS:.0e}: lower memes or ages"
        )
    # A chunk sets up screens of its own, so it must outweigh them.
    return Plan("alone", _rounded(work / model.nodes, work), run=1, window=0, updates=work)


def _crowd(request: Request, network: Network | None) -> Plan:
    model = request.model
    memes = request.memes
    nodes = model.nodes
    innovation = model.innovation
    oldest = float(request.ages.max())
    followers = model.followers.mean if network is None else network.edges / nodes
    tail = max(1.0, oldest * nodes)
    window = max(tail, nodes)
    born_in_a_run = nodes / (followers + 1)
    runs = memes / born_in_a_run
    by_blanks = (runs + 1) * (window + tail)
    by_innovations = memes / innovation + tail if innovation > 0 else math.inf
    work = by_innovations if by_innovations <= _LONGEST_WAIT * by_blanks else by_blanks
    if not work <= MAX_UPDATES:
        raise ValueError(
            f"memes={memes} and ages up to {oldest:g} need about {work:.1e} updates on "
            f"{nodes:,} nodes, and the limit is {MAX_UPDATES:.0e}: lower memes or ages"
        )
    if work == by_innovations:
        first_chunks = min(_FIRST_CHUNKS, 1 + _FIRST_OVERHEAD * work / tail)
        chunks = max(first_chunks, 1 + work / (_BIRTHS_PER_TAIL * tail))
        run = max(
            _SMALLEST_RUN, min(_BIRTHS_PER_TAIL * innovation * tail, _LABELS_PER_NODE * nodes)
        )
        return Plan("innovations", _rounded(chunks, work), int(run), _ENDLESS, work)
    if innovation == 0 and network is None:
        return Plan(
            "blanks", _rounded(runs / _BLANK_RUNS_PER_CHUNK, work), nodes, int(window), work
        )
    return Plan("drawn", _rounded(runs / _DRAWN_RUNS_PER_CHUNK, work), nodes, int(window), work)


def _rounded(chunks: float, work: float) -> int:
    """Down to a power of two, which shares out evenly among the usual numbers of cores."""
    return 1 << int(math.log2(max(1, min(chunks, work / _SMALLEST_CHUNK))))
