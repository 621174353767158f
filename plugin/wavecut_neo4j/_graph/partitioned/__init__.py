"""Reading a graph in partitions, for `--partition-by`. A plain sync uses none of this."""
