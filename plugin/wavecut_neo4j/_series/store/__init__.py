"""The one store of series: segments that take a block of values at any steps."""
