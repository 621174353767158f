"""What readers get from either product: rows, stretches, histories and views."""
