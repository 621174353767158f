"""What wavecut keeps in the database, and the rules for changing it safely."""
