"""The packed code for series. `FORMAT.md` specifies its bytes.

A segment holds some steps of all series, as rows. Its first rows are *guides*, the series of the
tree's regions. Each row is a prediction from a few earlier guides, plus a stream of corrections.

`choose_tree` fits the tree once. `encode_segment` then codes each new stretch of steps,
`amend_segment` changes values in one, and a `SegmentReader` reads rows from only the pages that
they need. `wavecut.pack` does it all at once.

>>> import numpy as np
>>> from scipy.sparse import eye_array
>>> day = np.arange(12.0).reshape(3, 4)
>>> layout = Layout.of(choose_tree(eye_array(3, k=1), [(day, 0.1)]))
>>> segment = encode_segment(day, 0.1, layout)
>>> reader = SegmentReader(segment.header, lambda numbers: [segment.pages[n] for n in numbers])
>>> reader.read([2]).round()
array([[ 8.,  9., 10., 11.]])
"""

from wavecut._pack.amend import amend_segment
from wavecut._pack.choose import choose_tree
from wavecut._pack.decode import SegmentReader
from wavecut._pack.encode import Segment, encode_segment, segment_spans
from wavecut._pack.framing import DamagedError
from wavecut._pack.guides import Layout
from wavecut._pack.header import MOST_STEPS
from wavecut._pack.summary import Summary, ValueType, carry_forward

__all__ = [
    "MOST_STEPS",
    "DamagedError",
    "Layout",
    "Segment",
    "SegmentReader",
    "Summary",
    "ValueType",
    "amend_segment",
    "carry_forward",
    "choose_tree",
    "encode_segment",
    "segment_spans",
]
