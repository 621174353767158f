"""Format 2: lists that are sealed into segments of bytes, and that go on growing."""
