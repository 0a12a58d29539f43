"""How the memes of a simulation are born, and how they are shared among runs and chunks.

Every run must go on for the oldest age after its last birth. That is the price of a split.
"""

import math
from typing import Literal, NamedTuple

from analytics._networks.network import Network
from validation._sampling.request import Request

MAX_UPDATES = 10**14

_SMALLEST_CHUNK = 10**6  # updates
_SMALLEST_RUN = 2**16  # memes
_LONGEST_WAIT = 10  # for innovations, relative to the cost of births at drawn nodes


class Plan(NamedTuple):
    """`births` says where memes come from:

    - "innovations": the model's own, at uniformly chosen nodes.
    - "blanks": every blank screen that is chosen, as in the paper at μ = 0.
    - "drawn": at nodes that are drawn uniformly in advance, each when it is next chosen while
      blank. It stands in for innovations where these are absent or very rare.
    """

    births: Literal["innovations", "blanks", "drawn"]
    chunks: int
    run: int  # the most memes in one run
    window: int  # the updates of a run in which memes can be born
    updates: float  # roughly, and before the cut into chunks


def plan(request: Request, network: Network | None) -> Plan:
    """The plan for a given network, or else a generated one; raises if the work is absurd."""
    model, memes, oldest = request.model, request.memes, float(request.ages.max())
    nodes, innovation = model.nodes, model.innovation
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
        # Up to four chunks may add nearly half to the work; more of them, only an eighth.
        chunks = max(min(4, 1 + 0.45 * work / tail), 1 + work / (8 * tail))
        run = max(_SMALLEST_RUN, min(8 * innovation * tail, 16 * nodes))
        return Plan("innovations", _rounded(chunks, work), int(run), 100 * MAX_UPDATES, work)
    if innovation == 0 and network is None:
        return Plan("blanks", _rounded(runs / 2, work), nodes, int(window), work)
    return Plan("drawn", _rounded(runs / 16, work), nodes, int(window), work)


def _rounded(chunks: float, work: float) -> int:
    """Down to a power of two, which shares out evenly among the usual numbers of cores."""
    return 1 << int(math.log2(max(1, min(chunks, work / _SMALLEST_CHUNK))))
