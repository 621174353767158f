"""What a graph says about its series: filled gaps, faulty sensors, and events."""
