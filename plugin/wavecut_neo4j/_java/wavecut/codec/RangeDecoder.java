package wavecut.codec;

/** The reading half of the engine's range coder. Beyond its end, the input counts as zeros. */
final class RangeDecoder {
  static final int TOTAL = 1 << 15;
  static final int LONGEST_NUMBER = 56;

  private static final int TOTAL_BITS = 15;
  private static final int RAW_BITS_AT_ONCE = 16;
  private static final long FULL = 1L << 48;
  private static final long SHORT = 1L << 40;

  private final byte[] bytes;
  private final int end;
  private int position;
  private long code;
  private long range = 1;

  RangeDecoder(byte[] bytes, int start, int end) {
    this.bytes = bytes;
    this.end = end;
    position = start;
    while (range < FULL) {
      shiftIn();
    }
  }

  /** {@code starts} has each symbol's cumulative frequency, out of {@code TOTAL}. */
  int symbol(int[] starts) {
    long unit = range >> TOTAL_BITS;
    int symbol = 0;
    while (starts[symbol + 1] < TOTAL && unit * starts[symbol + 1] <= code) {
      symbol++;
    }
    narrow(unit * starts[symbol], unit * (starts[symbol + 1] - starts[symbol]));
    return symbol;
  }

  /** Bits that are all equally likely, the highest first. */
  long raw(int bits) {
    long number = 0;
    for (int left = bits; left > 0; left -= RAW_BITS_AT_ONCE) {
      int width = Math.min(left, RAW_BITS_AT_ONCE);
      long unit = range >> width;
      long part = Math.min(code / unit, (1L << width) - 1);
      narrow(unit * part, unit);
      number = number << width | part;
    }
    return number;
  }

  /** A bit length in unary, and then the lower bits. {@code seen} counts the unary digits. */
  long number(int[] seen) {
    int length = 0;
    while (length < LONGEST_NUMBER) {
      long stops = seen[2 * length];
      long split = TOTAL * (2 * stops + 1) / (2 * (stops + seen[2 * length + 1] + 1));
      long unit = range >> TOTAL_BITS;
      if (code < unit * split) {
        narrow(0, unit * split);
        seen[2 * length]++;
        break;
      }
      narrow(unit * split, unit * (TOTAL - split));
      seen[2 * length + 1]++;
      length++;
    }
    return length == 0 ? 0 : 1L << (length - 1) | raw(length - 1);
  }

  /** From the order 0, 1, -1, 2, ... */
  static long unfold(long folded) {
    return (folded & 1) == 1 ? (folded + 1) >> 1 : -(folded >> 1);
  }

  static int bitLength(long number) {
    return Long.SIZE - Long.numberOfLeadingZeros(number);
  }

  private void narrow(long start, long size) {
    code -= start;
    range = size;
    while (range < SHORT) {
      shiftIn();
    }
  }

  private void shiftIn() {
    code = (code << 8 | (position < end ? bytes[position++] & 255 : 0)) & (FULL - 1);
    range <<= 8;
  }
}
