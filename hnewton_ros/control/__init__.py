"""The tick: from a state and targets to a command."""
