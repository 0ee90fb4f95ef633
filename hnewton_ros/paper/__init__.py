"""The paper's examples and experiments, rerun and held against its claims."""
