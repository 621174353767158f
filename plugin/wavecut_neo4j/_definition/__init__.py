"""What the user asks for: the definition of a model, and the choices for one job."""
