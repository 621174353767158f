"""Time axes, calendars and windows of time."""
