"""Pictures of a tree, whether it is stored or only fitted. Nothing here writes to the database."""
