"""The `fpsolver` command.

A subcommand is a module in the entry-point group `fpsolver.commands`. Its docstring is its help,
`configure(parser)` adds its arguments, and `run(arguments)` returns the exit status. It must import
nothing heavier than NumPy until it runs, because `fpsolver --help` loads them all.
"""
