"""How much sooner one tweet vanishes than the theory has it, as its readers follow alike.

The theory lets an author's followers lose a tweet together only at the author's next one. If they
share other accounts too, it lasts less long. An average over authors hides this, but one author's
survival shows it. The seed is fixed.
"""

import numpy as np
from scipy import integrate

from analytics._networks.network import Network

_MOST_DRAWS = 2**15  # they give the lifetime to about 0.4 %
_FEWEST_DRAWS = 2**6
_WORK = 2**24  # draws times edges
_AT_ONCE = 2**20
_AGES = np.geomspace(1e-9, 40, 400)


def overstay(network: Network, author: int) -> float:
    """The relative excess of the time until the last screen loses a tweet that no one passes on.

    Two standard errors are taken off.
    """
    links = network.to_scipy()
    screens = np.append(links.indices[links.indptr[author] : links.indptr[author + 1]], author)
    heard = links[:, screens].T.tocsr()
    following = np.diff(heard.indptr)
    if screens.size == 1 or not following.all():
        return 0.0  # the author's own screen is the only one, or outlasts all others

    # The author's tweet takes every screen. Each also has `following` other causes, its own too.
    kinds, sizes = np.unique(following, return_counts=True)
    gone = (-np.expm1(-kinds * _AGES[:, None])) ** sizes
    in_theory = integrate.trapezoid(_AGES * np.exp(-_AGES) * (1 - gone.prod(axis=1)), np.log(_AGES))

    # Each follower's own tweets take the place of the author's, which are integrated over.
    causes = np.where(heard.indices == author, np.repeat(screens, following), heard.indices)
    accounts, causes = np.unique(causes, return_inverse=True)
    draws = int(np.clip(_WORK // causes.size, _FEWEST_DRAWS, _MOST_DRAWS))
    batch = max(1, _AT_ONCE // causes.size)
    generator = np.random.default_rng(0)
    lasts = []
    for done in range(0, draws, batch):
        waits = generator.exponential(size=(accounts.size, min(batch, draws - done)))
        lasts.append(np.minimum.reduceat(waits[causes], heard.indptr[:-1]).max(axis=0))
    lives = -np.expm1(-np.concatenate(lasts))
    return float(in_theory / (lives.mean() + 2 * lives.std() / np.sqrt(draws)) - 1)
