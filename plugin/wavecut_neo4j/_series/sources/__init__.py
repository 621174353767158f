"""Where the rows come from: files, lists on the nodes, or a node for each reading."""
