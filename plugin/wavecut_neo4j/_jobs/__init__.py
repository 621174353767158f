"""One module for each verb. A job is a short list of steps, taken from the floors below."""
