package wavecut.codec;

import static wavecut.codec.DamagedException.require;

import java.util.Arrays;

/** A segment's predictors and frequency tables, which decode its rows' streams. */
final class Streams {
  private static final int MOST_PREDICTORS = 16;
  private static final int MOST_TAPS = 8;
  private static final int LONGEST_LAG = 1024;
  private static final int WEIGHT_BITS = 10;
  private static final int WEIGHT_BIAS = 8192;
  private static final int SYMBOLS = 100;
  private static final int DIRECT_SYMBOLS = 8;
  private static final int LEVELS = 44;
  private static final int QUIET_LEVELS = 20;
  private static final int FRACTIONS = 4;
  private static final int CONTEXTS = LEVELS + (FRACTIONS - 1) * QUIET_LEVELS + 1;
  private static final int LARGEST_ROOT = 1 << 20;
  private static final int LARGEST_MISS = 1 << 20;
  private static final int[] UNUSED_TABLE = {0, RangeDecoder.TOTAL};

  /** Each has a lag and a weight for each of its taps, in turn. */
  private final int[][] predictors;

  private final int[][] tables = new int[CONTEXTS][];

  Streams(Cursor cursor) {
    predictors = new int[cursor.upTo(MOST_PREDICTORS)][];
    for (int i = 0; i < predictors.length; i++) {
      predictors[i] = new int[2 * cursor.upTo(MOST_TAPS)];
      for (int tap = 0; tap < predictors[i].length; tap += 2) {
        predictors[i][tap] = cursor.upTo(LONGEST_LAG);
        predictors[i][tap + 1] = cursor.upTo(2 * WEIGHT_BIAS) - WEIGHT_BIAS;
        require(predictors[i][tap] > 0, "a lag is zero");
      }
    }
    Arrays.fill(tables, UNUSED_TABLE);
    for (int left = cursor.upTo(CONTEXTS); left > 0; left--) {
      int context = cursor.upTo(CONTEXTS - 1);
      tables[context] = table(cursor);
    }
  }

  int predictors() {
    return predictors.length;
  }

  /** The first {@code count} corrections of a row. Predictors are numbered from 1. */
  long[] decode(RangeDecoder decoder, int predictor, int count) {
    int[] taps = predictors[predictor - 1];
    long[] corrections = new long[count];
    long fast = 0;
    long slow = 0;
    for (int t = 0; t < count; t++) {
      long exact = 0;
      for (int tap = 0; t > 0 && tap < taps.length; tap += 2) {
        exact += taps[tap + 1] * corrections[Math.max(t - taps[tap], 0)];
      }
      long rounded = (exact + (1 << (WEIGHT_BITS - 1))) >> WEIGHT_BITS;
      long fraction = exact - (rounded << WEIGHT_BITS);
      int symbol = decoder.symbol(tables[t == 0 ? CONTEXTS - 1 : context(fast + slow, fraction)]);
      long folded = symbol;
      if (symbol >= DIRECT_SYMBOLS) {
        int bits = (symbol >> 1) - 2;
        folded = (2L | (symbol & 1)) << bits | decoder.raw(bits);
      }
      long miss = RangeDecoder.unfold(folded);
      corrections[t] = fraction < 0 ? rounded - miss : rounded + miss;
      long size = Math.min(Math.abs(miss), LARGEST_MISS) << 12;
      fast += (size - fast) >> 2;
      slow += (size - slow) >> 5;
    }
    return corrections;
  }

  private static int context(long recentMisses, long fraction) {
    long unrest = recentMisses >> 5;
    int level = Math.min(RangeDecoder.bitLength(unrest * unrest), LEVELS - 1);
    if (level >= QUIET_LEVELS) {
      return level + (FRACTIONS - 1) * QUIET_LEVELS;
    }
    return FRACTIONS * level
        + (int) Math.min(Math.abs(fraction) >> (WEIGHT_BITS - 3), FRACTIONS - 1);
  }

  /** Cumulative frequencies, from the square roots of the symbols' counts. */
  private static int[] table(Cursor cursor) {
    long[] weights = new long[SYMBOLS];
    int likeliest = 0;
    int count = cursor.upTo(SYMBOLS);
    for (int symbol = 0; symbol < count; symbol++) {
      long root = cursor.upTo(LARGEST_ROOT);
      weights[symbol] = root * root;
      likeliest = weights[symbol] > weights[likeliest] ? symbol : likeliest;
    }
    long total = Math.max(Arrays.stream(weights).sum(), 1);
    int[] starts = new int[SYMBOLS + 1];
    for (int symbol = 0; symbol < SYMBOLS; symbol++) {
      long share = weights[symbol] * (RangeDecoder.TOTAL - SYMBOLS) / total;
      starts[symbol + 1] = starts[symbol] + (int) Math.max(share, Long.signum(weights[symbol]));
    }
    int spare = RangeDecoder.TOTAL - starts[SYMBOLS];
    for (int symbol = likeliest + 1; symbol <= SYMBOLS; symbol++) {
      starts[symbol] += spare;
    }
    return starts;
  }
}
