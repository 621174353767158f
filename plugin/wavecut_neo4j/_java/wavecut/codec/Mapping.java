package wavecut.codec;

import static wavecut.codec.DamagedException.require;

import java.util.Arrays;

/** What a segment's coded numbers stand for, if it is exact or has a bound for each row. */
final class Mapping {
  private static final int LEVELS = 1;
  private static final int SCALES = 2;
  private static final int SINGLE = 16;
  private static final int DOUBLE = 17;
  private static final int MOST_LEVELS = 1 << 16;

  /** The values that occur, in order, if there are few enough. */
  final double[] table;

  /** The rows' centres and then their scales. Empty if the segment is exact. */
  private final double[] scales;

  private final int kind;
  private final double divisor;

  Mapping(Cursor cursor, int rows) {
    boolean hasScales = cursor.upTo(SCALES) != LEVELS;
    kind = hasScales ? 0 : cursor.upTo(DOUBLE);
    divisor = Math.pow(10, kind);
    table = new double[hasScales ? 0 : cursor.upTo(MOST_LEVELS)];
    require(rows < 1 << 26, "a segment's size is wrong");
    long[] words = cursor.words(cursor.left(), hasScales ? 2 * rows : table.length);
    scales = new double[hasScales ? words.length : 0];
    Arrays.setAll(scales, i -> Double.longBitsToDouble(words[i]));
    long whole = 0;
    for (int i = 0; i < table.length; i++) {
      whole += words[i];
      table[i] = fromWhole(whole);
    }
  }

  double value(int slot, double coded) {
    if (scales.length > 0) {
      return scales[slot] + scales[scales.length / 2 + slot] * coded;
    }
    return table.length > 0 ? table[rank(coded)] : fromWhole((long) Math.rint(coded));
  }

  int rank(double coded) {
    return Math.max(Math.min((int) Math.rint(coded), table.length - 1), 0);
  }

  /** Negative floats count downwards, so that their bits are in the order of their values. */
  private double fromWhole(long whole) {
    return switch (kind) {
      case DOUBLE -> Double.longBitsToDouble(whole < 0 ? whole ^ Long.MAX_VALUE : whole);
      case SINGLE -> Float.intBitsToFloat((int) (whole < 0 ? whole ^ Integer.MAX_VALUE : whole));
      default -> whole / divisor;
    };
  }
}
