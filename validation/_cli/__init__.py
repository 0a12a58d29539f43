"""The subcommands that `validation` registers."""
