"""What jobs and readers give back: reports, figures, and arrays for pictures."""
