package wavecut.codec;

import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** The rows that were decoded last, since queries tend to return to the same days. */
public final class RecentRows {
  /** A row has at most 1,024 doubles, so these take at most 32 MB. */
  private static final int MOST_ROWS = 4096;

  private static final Map<Key, double[]> ROWS = new ConcurrentHashMap<>();

  /** A page's token, rather than the page, so that a segment's memory can still be freed. */
  private record Key(Object token, int row) {}

  private RecentRows() {}

  /** At least the first {@code count} values of a row, or null. No one may change them. */
  public static double[] find(Page page, int row, int count) {
    double[] values = ROWS.get(new Key(page.token, row));
    return values != null && values.length >= count ? values : null;
  }

  /** Remembers a row. No one may change its values afterwards. */
  public static void keep(Page page, int row, double[] values) {
    if (ROWS.size() >= MOST_ROWS) {
      ROWS.clear();
    }
    ROWS.put(new Key(page.token, row), values);
  }
}
