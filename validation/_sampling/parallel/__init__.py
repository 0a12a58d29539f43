"""How chunks of work are shared out among threads, processes or a cluster, and stopped."""

from validation._sampling.parallel.chunks import checked_executor as checked_executor
