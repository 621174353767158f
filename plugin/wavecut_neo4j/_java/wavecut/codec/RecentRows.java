package wavecut.codec;

import java.util.Iterator;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;

/** Rows that were decoded before, since queries tend to return to the same days. */
final class RecentRows {
  private static final long MOST_BYTES = Math.min(Runtime.getRuntime().maxMemory() / 16, 1L << 28);
  private static final int BYTES_PER_ENTRY = 100;

  private static final Map<Key, Row> ROWS = new ConcurrentHashMap<>();
  private static final AtomicLong BYTES = new AtomicLong();

  /** A page's token, rather than the page, so that a segment's memory can still be freed. */
  private record Key(Object token, int row) {}

  /** A row's first values, or in a quarter of the room their places in the segment's table. */
  record Row(double[] values, char[] ranks) {
    int length() {
      return values == null ? ranks.length : values.length;
    }

    long bytes() {
      return BYTES_PER_ENTRY + length() * (values == null ? Character.BYTES : Double.BYTES);
    }
  }

  private RecentRows() {}

  /** At least the first {@code count} values of a row, or null. No one may change them. */
  static Row find(Page page, int row, int count) {
    Row known = ROWS.get(new Key(page.token, row));
    return known != null && known.length() >= count ? known : null;
  }

  static void keep(Page page, int number, Row row) {
    Row replaced = ROWS.put(new Key(page.token, number), row);
    if (BYTES.addAndGet(row.bytes() - (replaced == null ? 0 : replaced.bytes())) > MOST_BYTES) {
      // The order of the keys is as good as random, which suits scans better than age does.
      Iterator<Key> keys = ROWS.keySet().iterator();
      while (keys.hasNext() && BYTES.get() > MOST_BYTES * 7 / 8) {
        Row removed = ROWS.remove(keys.next());
        BYTES.addAndGet(removed == null ? 0 : -removed.bytes());
      }
    }
  }
}
