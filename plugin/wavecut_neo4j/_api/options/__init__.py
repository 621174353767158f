"""One table of options, from which the commands get their flags and Python its checks and help.

To add an option, add a row to `table.py`, and its typed keyword to `typed.py` or to the method's
signature. A test fails if the two disagree.

Nothing here may import NumPy, pandas or the driver, which would slow `wavecut --help`. The
exception is `typed.py`, which the commands do not import.
"""
