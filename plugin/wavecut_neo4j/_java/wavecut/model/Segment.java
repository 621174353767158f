package wavecut.model;

import static wavecut.codec.DamagedException.require;

import java.util.Arrays;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.neo4j.graphdb.Direction;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.Relationship;
import org.neo4j.graphdb.ResourceIterable;
import wavecut.codec.Header;
import wavecut.codec.Page;
import wavecut.codec.RecentRows;

/**
 * A stored segment, with what has been decoded of it. All callers share this.
 *
 * <p>Each visit reads the bytes that it needs through its own transaction, and compares them with
 * those that were decoded. So privileges hold, and no caller gets another's uncommitted bytes.
 */
final class Segment {
  /** Far beyond the depth of any tree, and far within the stack. */
  private static final int DEEPEST_GUIDE = 200;

  private record PageKey(Segment segment, int number) {}

  private record GuideKey(Segment segment, int row) {}

  final Header header;

  private final String elementId;
  private final String[] pageIds;
  private final Map<Integer, Page> pages = new ConcurrentHashMap<>();
  private final Map<Integer, long[]> guides = new ConcurrentHashMap<>();

  Segment(Node node) {
    elementId = node.getElementId();
    header = new Header(Stored.bytes(node.getProperty("header", null)));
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
  double[] read(Visit visit, int slot, Span span) {
    require(visit.once(this, () -> hasSameHeader(visit)), "a header has changed");
    if (slot >= header.firstRow(header.pages()) - header.guides) {
      double[] gaps = new double[span.size()];
      Arrays.fill(gaps, Double.NaN);
      return gaps;
    }
    int row = header.guides + slot;
    Page page = pageOf(visit, row);
    long[][] followed = guidesOf(visit, page, row, 0);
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

  private boolean hasSameHeader(Visit visit) {
    return Arrays.equals(bytesOf(visit, elementId, "header"), header.bytes);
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
