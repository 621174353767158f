"""The jobs on a packed model. Each is reached through its namesake in the folder above."""
