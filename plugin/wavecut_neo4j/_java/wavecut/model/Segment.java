package wavecut.model;

import static wavecut.codec.DamagedException.require;

import java.util.Arrays;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.zip.CRC32;
import org.neo4j.graphdb.Direction;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.Relationship;
import org.neo4j.graphdb.ResourceIterable;
import wavecut.codec.Header;
import wavecut.codec.Page;
import wavecut.codec.Stretches;

/**
 * A stored segment, with what has been decoded of it. All callers share this.
 *
 * <p>Each visit reads the bytes that it needs through its own transaction, and compares them with
 * those that were decoded. So privileges hold, and no caller gets another's uncommitted bytes.
 */
final class Segment {
  /** Far beyond the depth of any tree, and far within the stack. */
  private static final int DEEPEST_GUIDE = 200;

  private static final int FEWEST_SUMMED = 16;
  private static final int LONGEST_COMPARED = 2048;

  private record PageKey(Segment segment, int number) {}

  private record GuideKey(Segment segment, int row) {}

  final Header header;

  private final String elementId;
  private final byte[] summary;
  private final long checksum;
  private volatile Stretches stretches;
  private final String[] pageIds;
  private final Map<Integer, Page> pages = new ConcurrentHashMap<>();
  private final Map<Integer, long[]> guides = new ConcurrentHashMap<>();

  Segment(Node node) {
    elementId = node.getElementId();
    Map<String, Object> stored = node.getProperties("header", "summary", "checksum");
    header = new Header(Stored.bytes(stored.get("header")));
    summary = stored.containsKey("summary") ? Stored.bytes(stored.get("summary")) : null;
    checksum = checksumOf(header.bytes, summary == null ? new byte[0] : summary);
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

  /**
   * Gives a scan a slot's values, or their figures. A slot that came later has only gaps.
   *
   * @param start the position of the segment's first step
   */
  void scan(Visit visit, int slot, long start, Span wanted, Scan scan) {
    require(visit.once(this, () -> isCurrent(visit)), "a header has changed");
    if (slot >= header.slots()) {
      return;
    }
    int from = (int) (wanted.from() - start);
    int to = (int) (wanted.to() - start);
    if (summary == null || wanted.size() < FEWEST_SUMMED) {
      scan.add(wanted, read(visit, slot, from, to), 0);
      return;
    }
    if (stretches == null) {
      stretches = new Stretches(summary, header);
    }
    Stretches known = stretches;
    double[] values = null;
    for (int i = 0; i < known.stops.length; i++) {
      int first = i == 0 ? 0 : known.stops[i - 1];
      int low = Math.max(first, from);
      int high = Math.min(known.stops[i], to);
      int at = known.place(slot, i);
      if (low < high && known.figures[at + Stretches.COUNT] > 0) {
        Span part = new Span((int) (start + low), (int) (start + high));
        if (low > first || high < known.stops[i] || !scan.addWhole(part, known.figures, at)) {
          values = values == null ? read(visit, slot, from, to) : values;
          scan.add(part, values, low - from);
        }
      }
    }
  }

  private double[] read(Visit visit, int slot, int from, int to) {
    int row = header.guides + slot;
    Page page = pageOf(visit, row);
    return page.values(row, guidesOf(visit, page, row, 0), from, to);
  }

  /** A header can be long, so a stored checksum stands in for it and for the summary. */
  private boolean isCurrent(Visit visit) {
    Node node = visit.transaction().getNodeByElementId(elementId);
    if (header.bytes.length > LONGEST_COMPARED || summary != null) {
      if (Stored.whole(node.getProperty("checksum", null), -1) == checksum) {
        return node.hasProperty("header") && (summary == null || node.hasProperty("summary"));
      }
    }
    return Arrays.equals(Stored.bytes(node.getProperty("header", null)), header.bytes)
        && (summary == null
            || Arrays.equals(Stored.bytes(node.getProperty("summary", null)), summary));
  }

  private static long checksumOf(byte[]... parts) {
    CRC32 checksum = new CRC32();
    for (byte[] part : parts) {
      int length = Math.min(part.length, Integer.BYTES);
      checksum.update(part, part.length - length, length);
    }
    return checksum.getValue();
  }

  private long[][] guidesOf(Visit visit, Page page, int row, int depth) {
    require(depth < DEEPEST_GUIDE, "its guides are nested too deeply");
    int[] followed = page.guidesOf(row);
    long[][] series = new long[followed.length][];
    for (int term = 0; term < followed.length; term++) {
      int guide = followed[term];
      series[term] = visit.once(new GuideKey(this, guide), () -> guide(visit, guide, depth + 1));
    }
    return series;
  }

  private long[] guide(Visit visit, int row, int depth) {
    Page page = pageOf(visit, row);
    long[][] followed = guidesOf(visit, page, row, depth);
    return guides.computeIfAbsent(row, absent -> page.integers(row, followed, header.steps));
  }

  private Page pageOf(Visit visit, int row) {
    int number = header.pageOf(row);
    return visit.once(new PageKey(this, number), () -> readPage(visit, number));
  }

  private Page readPage(Visit visit, int number) {
    require(pageIds[number] != null, "a page is missing");
    byte[] stored = bytesOf(visit, pageIds[number], "bytes");
    Page page = pages.computeIfAbsent(number, absent -> new Page(stored, header, number));
    require(Arrays.equals(stored, page.bytes), "a page has changed");
    return page;
  }

  private static byte[] bytesOf(Visit visit, String elementId, String name) {
    return Stored.bytes(visit.transaction().getNodeByElementId(elementId).getProperty(name, null));
  }
}
