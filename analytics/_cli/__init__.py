"""The subcommands that `analytics` registers."""
