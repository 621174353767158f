package wavecut.codec;

import static wavecut.codec.DamagedException.require;

import java.util.Arrays;

/** Reads a page's entries in order. Each is coded against those before it. */
final class Directory {
  static final int NODE_STEP = 16;

  private static final int MOST_TERMS = 4;
  private static final int MOST_SHIFT = 15;
  private static final int RECENT_GUIDES = 15;

  /** How a row follows from the guides. A predictor of 0 means that it has no stream. */
  record Entry(
      int[] guides, long[] gains, int shift, long offset, int predictor, int from, int to) {}

  /** Each kind of number has odds of its own. */
  private enum Kind {
    TERMS,
    FIRST_GUIDE,
    LATER_GUIDE,
    FIRST_GAIN,
    LATER_GAIN,
    SHIFT,
    PREDICTOR,
    LENGTH,
    COARSE,
    FINE
  }

  private final RangeDecoder decoder;
  private final Header header;
  private final Cursor streams;
  private final int[][] seen = new int[Kind.values().length][2 * RangeDecoder.LONGEST_NUMBER];
  private final long[] recent = new long[RECENT_GUIDES];
  private long shift;
  private long coarse;

  /** {@code streams} stands at the first row's stream, and moves on with each entry. */
  Directory(RangeDecoder decoder, Header header, Cursor streams) {
    this.decoder = decoder;
    this.header = header;
    this.streams = streams;
    Arrays.fill(recent, -1);
  }

  Entry next(int row) {
    int[] guides = new int[upTo(Kind.TERMS, MOST_TERMS)];
    long[] gains = new long[guides.length];
    boolean hasGain = false;
    for (int term = 0; term < guides.length; term++) {
      long guide = guide(term == 0 ? Kind.FIRST_GUIDE : Kind.LATER_GUIDE);
      require(0 <= guide && guide < Math.min(row, header.guides), "a row follows no earlier guide");
      guides[term] = (int) guide;
      gains[term] = signed(term == 0 ? Kind.FIRST_GAIN : Kind.LATER_GAIN);
      hasGain |= gains[term] != 0;
    }
    if (hasGain) {
      shift += signed(Kind.SHIFT);
      require(0 <= shift && shift <= MOST_SHIFT, "a row's entry is out of range");
    }
    int predictor = upTo(Kind.PREDICTOR, header.streams.predictors());
    int from = streams.position();
    streams.skip(predictor == 0 ? 0 : upTo(Kind.LENGTH, streams.left()));
    coarse += signed(Kind.COARSE);
    long offset = NODE_STEP * coarse + (Integer.reverse((int) number(Kind.FINE)) >>> 28);
    return new Entry(guides, gains, (int) shift, offset, predictor, from, streams.position());
  }

  /** Its place among the guides used last, counted from 1. Otherwise 0, and its number. */
  private long guide(Kind kind) {
    int place = (int) Math.min(number(kind), RECENT_GUIDES);
    long guide = place > 0 ? recent[place - 1] : decoder.raw(RangeDecoder.bitLength(header.guides));
    System.arraycopy(recent, 0, recent, 1, (place > 0 ? place : RECENT_GUIDES) - 1);
    recent[0] = guide;
    return guide;
  }

  private long number(Kind kind) {
    return decoder.number(seen[kind.ordinal()]);
  }

  private long signed(Kind kind) {
    return RangeDecoder.unfold(number(kind));
  }

  private int upTo(Kind kind, int most) {
    long number = number(kind);
    require(number <= most, "a row's entry is out of range");
    return (int) number;
  }
}
