from ._langevin.sampler import langevin as langevin
from ._sample.sample import Sample as Sample
from ._sample.sample import load as load
from ._screens.configuration import random_network as random_network
from ._screens.sampler import simulate as simulate
from ._stable import stable_noise as stable_noise
from ._differences.driver import finite_difference as finite_difference
