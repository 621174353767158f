package wavecut.model;

import static wavecut.codec.DamagedException.require;

import java.lang.ref.SoftReference;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.NotFoundException;
import wavecut.codec.DamagedException;
import wavecut.codec.Header;

/**
 * Where the segments of a series are. All callers share this, but only as a hint: each checks the
 * bytes that it uses, and lists the segments again if they differ.
 */
final class Segments {
  /** Far more than any server has models. It only keeps dropped ones from piling up. */
  private static final int MOST_KNOWN = 1000;

  private static final Map<Key, Segments> KNOWN = new ConcurrentHashMap<>();

  /** An element id also names its database. */
  private record Key(String series, long build) {}

  private final NavigableMap<Long, Listed> byStart = new TreeMap<>();
  private final int sealed;
  private final long version;

  /** One segment's node. The server may drop what was decoded whenever it is short of memory. */
  private static final class Listed {
    private final String elementId;
    private final long start;
    private final long stop;
    private volatile SoftReference<Segment> decoded = new SoftReference<>(null);

    Listed(String elementId, long start, long stop) {
      this.elementId = elementId;
      this.start = start;
      this.stop = stop;
    }

    Segment open(Visit visit) {
      Segment segment = decoded.get();
      if (segment == null) {
        segment = new Segment(visit.transaction().getNodeByElementId(elementId));
        Header header = segment.header;
        require(header.start == start && start + header.steps == stop, "a segment is out of place");
        decoded = new SoftReference<>(segment);
      }
      return segment;
    }
  }

  /** Lists the segments. Those that are in {@code earlier} too keep what was decoded of them. */
  private Segments(Visit visit, PackedSeries series, Segments earlier) {
    sealed = series.sealed();
    version = series.version();
    for (Node node : PackedSeries.below(series.node(visit), Names.SEGMENT)) {
      try {
        Map<String, Object> stored = node.getProperties("start", "steps", "since", "until");
        long start = Stored.whole(stored.get("start"), sealed);
        long stop = start + Stored.whole(stored.get("steps"), 0);
        long since = Stored.whole(stored.get("since"), 0);
        long until = Stored.whole(stored.get("until"), Long.MAX_VALUE);
        if (start < sealed && since <= version && version < until) {
          Listed known = earlier == null ? null : earlier.byStart.get(start);
          boolean isSame =
              known != null && known.stop == stop && known.elementId.equals(node.getElementId());
          byStart.put(start, isSame ? known : new Listed(node.getElementId(), start, stop));
        }
      } catch (NotFoundException removed) {
        // A sync is removing what no reader needs.
      }
    }
  }

  /** The values of a slot at sealed positions. */
  static double[] read(Visit visit, PackedSeries series, int slot, Span span) {
    Segments known = KNOWN.get(new Key(series.elementId(), series.build()));
    try {
      boolean isCurrent =
          known != null && known.sealed == series.sealed() && known.version == series.version();
      return (isCurrent ? known : list(visit, series, known)).join(visit, slot, span);
    } catch (DamagedException | NotFoundException perhapsOutdated) {
      return readAfresh(visit, series, slot, span);
    }
  }

  /** A sync that corrects values replaces their segments, perhaps while we read. */
  private static double[] readAfresh(Visit visit, PackedSeries series, int slot, Span span) {
    try {
      return list(visit, series, null).join(visit, slot, span);
    } catch (DamagedException | NotFoundException error) {
      PackedSeries now = series.upToDate(visit);
      if (now.version() == series.version()) {
        throw error;
      }
      return readAfresh(visit, now, slot, span);
    }
  }

  private static Segments list(Visit visit, PackedSeries series, Segments earlier) {
    if (KNOWN.size() >= MOST_KNOWN) {
      KNOWN.clear();
    }
    Segments segments = new Segments(visit, series, earlier);
    KNOWN.put(new Key(series.elementId(), series.build()), segments);
    return segments;
  }

  private double[] join(Visit visit, int slot, Span span) {
    // The parts are joined at the end, so that a damaged count cannot claim much memory.
    List<double[]> parts = new ArrayList<>();
    int position = span.from();
    while (position < span.to()) {
      Map.Entry<Long, Listed> found = byStart.floorEntry((long) position);
      require(found != null && position < found.getValue().stop, "a segment is missing");
      int stop = (int) Math.min(span.to(), found.getValue().stop);
      parts.add(found.getValue().open(visit).read(visit, slot, new Span(position, stop)));
      position = stop;
    }
    double[] values = new double[span.size()];
    int end = 0;
    for (double[] part : parts) {
      System.arraycopy(part, 0, values, end, part.length);
      end += part.length;
    }
    return values;
  }
}
