"""A decoder that follows `_pack/FORMAT.md` line by line, and shares no code with ours."""

import io
import struct
import zlib
from collections import defaultdict
from itertools import accumulate

from tests.series import mutations


def varint(file):
    number = shift = 0
    while True:
        [byte] = file.read(1)
        number = number | (byte & 127) << shift
        shift = shift + 7
        if byte < 128:
            return number


def varints(file, count):
    return [varint(file) for _ in range(count)]


def unfold(number):
    return (number + 1) // 2 if number % 2 else -number // 2


class RangeDecoder:
    def __init__(self, data):
        self.file = io.BytesIO(data)
        self.code = 0
        self.range = 1
        self.counts = defaultdict(lambda: [0, 0])
        for _ in range(6):
            self.shift()

    def shift(self):
        self.code = self.code * 256 + (self.file.read(1) or b"\0")[0]
        self.range *= 256

    def choose(self, starts, bits=15):
        unit = self.range >> bits
        target = min(self.code // unit, 2**bits - 1)
        symbol = target if starts is None else max(s for s, at in enumerate(starts) if at <= target)
        start, stop = (symbol, symbol + 1) if starts is None else starts[symbol : symbol + 2]
        self.code = self.code - unit * start
        self.range = unit * (stop - start)
        while self.range < 2**40:
            self.shift()
        return symbol

    def raw(self, bits):
        number = 0
        while bits:
            width = min(bits, 16)
            number = number << width | self.choose(None, width)
            bits = bits - width
        return number

    def number(self, kind):
        length = 0
        while length < 56:
            stops, goes = counts = self.counts[kind, length]
            goes_on = self.choose([0, 2**15 * (2 * stops + 1) // (2 * (stops + goes + 1)), 2**15])
            counts[goes_on] += 1
            if not goes_on:
                break
            length += 1
        return 2 ** (length - 1) + self.raw(length - 1) if length else 0


def table(roots):
    weights = [root**2 for root in roots] or [0]
    shares = [max(w * (2**15 - 100) // max(sum(weights), 1), int(w > 0)) for w in weights]
    shares[weights.index(max(weights))] += 2**15 - sum(shares)
    return [0, *accumulate(shares)]


def directory(data, rows, guides):
    coder = RangeDecoder(data)
    recent = [-1] * 15
    shift = 0
    coarse = 0
    for _ in range(rows):
        terms = []
        for term in range(coder.number("terms")):
            place = coder.number(("guide", term > 0))
            guide = recent.pop(place - 1) if place else coder.raw(guides.bit_length())
            recent = [guide, *recent[:14]]
            terms.append((guide, unfold(coder.number(("gain", term > 0)))))
        if any(gain for _, gain in terms):
            shift += unfold(coder.number("shift"))
        predictor = coder.number("predictor")
        length = coder.number("length") if predictor else 0
        coarse += unfold(coder.number("coarse"))
        yield (
            terms,
            shift,
            predictor,
            length,
            16 * coarse + int(f"{coder.number('fine'):04b}"[::-1], 2),
        )


def stream(data, steps, taps, tables):
    coder = RangeDecoder(data)
    corrections = []
    fast = 0
    slow = 0
    for t in range(steps):
        exact = sum(weight * corrections[max(t - lag, 0)] for lag, weight in taps) if t else 0
        rounded = (exact + 512) >> 10
        fraction = exact - 1024 * rounded
        level = min((((fast + slow) >> 5) ** 2).bit_length(), 43)
        context = 4 * level + min(abs(fraction) >> 7, 3) if level < 20 else level + 60
        folded = coder.choose(table(tables.get(context if t else 104, [])))
        if folded >= 8:
            bits = folded // 2 - 2
            folded = (2 + folded % 2 << bits) + coder.raw(bits)
        corrections.append(rounded + unfold(folded) * (-1 if fraction < 0 else 1))
        size = min(abs(unfold(folded)), 2**20) * 4096
        fast = fast + (size - fast >> 2)
        slow = slow + (size - slow >> 5)
    return corrections


def words(file, count):
    planes = zlib.decompress(file.read()[:-4], -15)
    return [bytes(planes[place::count]) for place in range(count)]


def from_whole(kind, whole):
    if kind < 16:
        return whole / 10**kind
    integer, real, bits = ("<i", "<f", 31) if kind == 16 else ("<q", "<d", 63)
    return struct.unpack(real, struct.pack(integer, whole ^ 2**bits - 1 if whole < 0 else whole))[0]


def mapping(file, rows):
    """What makes a value of a node's row and a coded number."""
    if len(file.getvalue()) - file.tell() == 4:
        return lambda row, coded: coded
    if varint(file) == 2:
        floats = [struct.unpack("<d", word)[0] for word in words(file, 2 * rows)]
        return lambda row, coded: floats[row] + floats[rows + row] * coded
    kind, count = varints(file, 2)
    sums = accumulate(int.from_bytes(word, "little") for word in words(file, count))
    levels = [(total + 2**63) % 2**64 - 2**63 for total in sums]
    return lambda row, coded: from_whole(
        kind, levels[min(max(round(coded), 0), count - 1)] if count else round(coded)
    )


def decode(header, pages):
    file = io.BytesIO(header)
    origin, unit = struct.unpack("<2d", file.read(16))
    _, steps, guides, guide_step = varints(file, 4)
    page_rows = varints(file, varint(file))
    predictors = [
        [(varint(file), varint(file) - 8192) for _ in range(varint(file))]
        for _ in range(varint(file))
    ]
    tables = {varint(file): varints(file, varint(file)) for _ in range(varint(file))}
    integers = []
    values = []
    mapped = mapping(file, sum(page_rows) - guides)
    for number, (page, rows) in enumerate(zip(pages, page_rows, strict=True)):
        assert page == sealed(page[:-4], header, number)
        file = io.BytesIO(page)
        edges, exact, length = varints(file, 3)
        edges, cells = (list(accumulate(varints(file, count))) for count in (edges, exact))
        exact = dict(zip(cells, struct.unpack(f"<{exact}d", file.read(8 * exact)), strict=True))
        for row, entry in enumerate(directory(file.read(length), rows, guides)):
            terms, shift, predictor, length, offset = entry
            step = guide_step if len(integers) < guides else 16
            series = [0] * steps
            if predictor:
                series = stream(file.read(length), steps, predictors[predictor - 1], tables)
            series = [offset + step * correction for correction in series]
            for t in range(steps if terms else 0):
                first = integers[terms[0][0]][t]
                total = terms[0][1] * first + sum(
                    g * (integers[i][t] - first) for i, g in terms[1:]
                )
                series[t] += first + (total + 2**shift // 2 >> shift)
            integers.append(series)
            if len(integers) <= guides:
                continue
            values.append([])
            for cell, integer in enumerate(series, row * steps):
                is_gap = sum(edge <= cell for edge in edges) % 2
                value = mapped(len(values) - 1, origin + unit * integer)
                values[-1].append(float("nan") if is_gap else exact.get(cell, value))
    return values


def sealed(payload, header=None, number=0):
    """A header, or one of its pages, with its checksum."""
    salt = header[-4:] + struct.pack("<I", number) if header else b""
    return payload + struct.pack("<I", zlib.crc32(salt + payload))


def forgeries(header, pages, count):
    """Segments with a changed header or first page, whose checksums are right all the same."""
    for payload in mutations(header[:-4], count // 2, seed=1):
        forged = sealed(payload)
        yield forged, [sealed(page[:-4], forged, number) for number, page in enumerate(pages)]
    for payload in mutations(pages[0][:-4], count // 2, seed=2):
        yield header, [sealed(payload, header), *pages[1:]]
