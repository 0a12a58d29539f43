"""Error against time for fpsolver and the packages that users would pick instead."""
