"""A sync, step by step: definition, pull, fit, encode, write, publish. Start at `pipeline`."""
