"""The `hnewton` command: one subcommand a file."""
