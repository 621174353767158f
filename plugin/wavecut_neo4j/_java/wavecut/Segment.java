package wavecut;

import static wavecut.DamagedException.require;

import java.util.Arrays;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.neo4j.graphdb.Direction;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.Relationship;
import org.neo4j.graphdb.ResourceIterable;
import org.neo4j.graphdb.Transaction;

/**
 * A stored segment, with what has been decoded of it. All callers share this.
 *
 * <p>Every call checks that the caller may read the node's own page, so privileges hold. Bytes are
 * read again once they are a moment old, and compared with those that were decoded.
 */
final class Segment {
  private static final long TRUSTED_NANOS = 2_000_000;

  /** Far beyond the depth of any tree, and far within the stack. */
  private static final int DEEPEST_GUIDE = 200;

  private record Seen<T>(T value, long at) {
    boolean isFresh(long now) {
      return now - at < TRUSTED_NANOS;
    }
  }

  final Header header;

  private final String elementId;
  private final String[] pageIds;
  private final Map<Integer, Seen<Page>> pages = new ConcurrentHashMap<>();
  private final Map<Integer, Seen<long[]>> guides = new ConcurrentHashMap<>();
  private volatile long headerSeenAt = System.nanoTime();

  Segment(Node node) {
    elementId = node.getElementId();
    header = new Header(bytesOf(node, "header"));
    pageIds = new String[header.pages()];
    try (ResourceIterable<Relationship> links =
        node.getRelationships(Direction.OUTGOING, Names.PAGE)) {
      for (Relationship link : links) {
        Node page = link.getEndNode();
        long number = Stored.whole(page.getProperty("number", null), -1);
        if (0 <= number && number < pageIds.length) {
          pageIds[(int) number] = page.getElementId();
        }
      }
    }
  }

  /** A slot's values at some of the segment's positions. A slot that came later has gaps. */
  double[] read(Transaction transaction, int slot, Span span) {
    long now = System.nanoTime();
    boolean hasRow = slot < header.firstRow(header.pages()) - header.guides;
    if (!hasRow || now - headerSeenAt >= TRUSTED_NANOS) {
      byte[] stored = bytesOf(transaction.getNodeByElementId(elementId), "header");
      require(Arrays.equals(stored, header.bytes), "a header has changed");
      headerSeenAt = now;
    }
    if (!hasRow) {
      double[] gaps = new double[span.size()];
      Arrays.fill(gaps, Double.NaN);
      return gaps;
    }
    int row = header.guides + slot;
    Page page = readPage(transaction, header.pageOf(row), now);
    long[][] followed = guidesOf(transaction, page, row, now, 0);
    int count = span.to() - header.start;
    double[] values = RecentRows.find(page, row, count);
    if (values == null) {
      long[] integers = page.integers(row, followed, count);
      values = new double[count];
      Arrays.setAll(values, t -> header.origin + header.unit * integers[t]);
      page.patch(row, values);
      RecentRows.keep(page, row, values);
    }
    return Arrays.copyOfRange(values, span.from() - header.start, count);
  }

  private long[][] guidesOf(Transaction transaction, Page page, int row, long now, int depth) {
    require(depth < DEEPEST_GUIDE, "its guides are nested too deeply");
    int[] followed = page.guidesOf(row);
    long[][] series = new long[followed.length][];
    for (int term = 0; term < followed.length; term++) {
      series[term] = guide(transaction, followed[term], now, depth + 1);
    }
    return series;
  }

  private long[] guide(Transaction transaction, int row, long now, int depth) {
    Seen<long[]> known = guides.get(row);
    if (known != null && known.isFresh(now)) {
      return known.value();
    }
    int number = header.pageOf(row);
    Seen<Page> seen = pages.get(number);
    Page page =
        seen != null && seen.isFresh(now) ? seen.value() : readPage(transaction, number, now);
    long[][] followed = guidesOf(transaction, page, row, now, depth);
    long[] series = known == null ? page.integers(row, followed, header.steps) : known.value();
    guides.put(row, new Seen<>(series, now));
    return series;
  }

  private Page readPage(Transaction transaction, int number, long now) {
    require(pageIds[number] != null, "a page is missing");
    Node node = transaction.getNodeByElementId(pageIds[number]);
    Seen<Page> seen = pages.get(number);
    if (seen != null && seen.isFresh(now) && node.hasProperty("bytes")) {
      return seen.value();
    }
    byte[] stored = bytesOf(node, "bytes");
    Page page = seen == null ? new Page(stored, header, number) : seen.value();
    require(Arrays.equals(stored, page.bytes), "a page has changed");
    pages.put(number, new Seen<>(page, now));
    return page;
  }

  private static byte[] bytesOf(Node node, String name) {
    return node.getProperty(name, null) instanceof byte[] bytes ? bytes : new byte[0];
  }
}
