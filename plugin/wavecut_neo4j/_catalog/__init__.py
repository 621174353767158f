"""The records of models: their stored names, the lease, and publishing a build."""
