package wavecut.model;

import static wavecut.codec.DamagedException.require;

import java.lang.ref.SoftReference;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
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

  /** A header holds its segment's start modulo this. */
  private static final long STARTS = 1 << 30;

  private final NavigableMap<Long, Listed> byStart = new TreeMap<>();
  private final PackedSeries.Extent extent;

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
        boolean isInPlace = (header.start - start) % STARTS == 0 && start + header.steps == stop;
        require(isInPlace, "a segment is out of place");
        decoded = new SoftReference<>(segment);
      }
      return segment;
    }
  }

  /** Lists the segments. Those that are in {@code earlier} too keep what was decoded of them. */
  private Segments(Visit visit, PackedSeries series, Segments earlier) {
    extent = series.extent();
    long sealed = extent.sealed();
    long version = extent.version();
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
    require(byStart.size() == extent.segments(), "a segment is missing");
  }

  /**
   * Scans some of a slot's positions. It may have to start again, with a new scan.
   *
   * @param first the step at position 0
   */
  static <S extends Scan> S scan(
      Visit visit, PackedSeries series, int slot, long first, Span span, Supplier<S> newScan) {
    Segments known = KNOWN.get(new Key(series.elementId(), series.build()));
    for (boolean isHinted = true; ; isHinted = false) {
      try {
        boolean isCurrent = isHinted && known != null && known.extent.equals(series.extent());
        Segments segments = isCurrent ? known : list(visit, series, isHinted ? known : null);
        return segments.feed(visit, slot, first, span, newScan.get());
      } catch (DamagedException | NotFoundException perhapsOutdated) {
        if (!isHinted) {
          // A job that corrects values replaces their segments, perhaps while we read.
          PackedSeries now = series.upToDate(visit);
          if (now.extent().version() == series.extent().version()) {
            throw perhapsOutdated;
          }
          return scan(visit, now, slot, first, span, newScan);
        }
      }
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

  private <S extends Scan> S feed(Visit visit, int slot, long first, Span span, S scan) {
    long step = first + span.from();
    long end = first + span.to();
    Long earliest = byStart.floorKey(step);
    for (Listed listed : byStart.tailMap(earliest == null ? step : earliest, true).values()) {
      if (step >= end || listed.start >= end) {
        break;
      }
      long stop = Math.min(end, listed.stop);
      if (step < stop) {
        Span part = new Span((int) (Math.max(step, listed.start) - first), (int) (stop - first));
        listed.open(visit).scan(visit, slot, listed.start - first, part, scan);
        step = stop;
      }
    }
    return scan;
  }
}
