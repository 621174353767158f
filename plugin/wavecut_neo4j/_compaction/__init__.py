"""What the compactions of both products share: backup files, and guards between models."""
