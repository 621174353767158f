package wavecut;

import static wavecut.DamagedException.require;

import java.lang.ref.SoftReference;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentSkipListMap;
import org.neo4j.graphdb.Direction;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.NotFoundException;
import org.neo4j.graphdb.Relationship;
import org.neo4j.graphdb.RelationshipType;
import org.neo4j.graphdb.ResourceIterable;
import org.neo4j.graphdb.Transaction;

/** The sealed steps of one property. It remembers where its segments are, for all callers. */
final class PackedSeries {
  /** Far more than any server has models. It only keeps dropped ones from piling up. */
  private static final int MOST_KNOWN = 1000;

  private static final Map<Key, PackedSeries> KNOWN = new ConcurrentHashMap<>();

  /** A root's element id also names its database. */
  private record Key(String root, long build, String property) {}

  /** The server may drop a decoded segment whenever it is short of memory. */
  private record Listed(String elementId, long stop, SoftReference<Segment> decoded) {}

  final double bound;

  /** Whether unsealed steps are in the members' lists, rather than in readings. */
  final boolean hasLists;

  private final double[] missingCodes;

  private final String elementId;
  private final NavigableMap<Long, Listed> segments = new ConcurrentSkipListMap<>();

  private PackedSeries(Node node) {
    elementId = node.getElementId();
    bound = Stored.element(node.getProperty("bound", null), 0, Double.NaN);
    require(bound > 0, "a series has no bound");
    hasLists = !node.hasProperty("from_readings");
    missingCodes =
        node.getProperty("missing", null) instanceof double[] codes ? codes : new double[0];
  }

  /** An element of a list, or NaN if it is one of the codes for a missing value. */
  double masked(double value) {
    for (double code : missingCodes) {
      if (value == code) {
        return Double.NaN;
      }
    }
    return value;
  }

  static PackedSeries of(Transaction transaction, Model model, String property) {
    Key key = new Key(model.rootId(), model.build(), property);
    PackedSeries known = KNOWN.get(key);
    if (known != null) {
      return known;
    }
    for (Node node : below(transaction.getNodeByElementId(model.rootId()), Names.SERIES)) {
      if (property.equals(node.getProperty("property", null))) {
        if (KNOWN.size() >= MOST_KNOWN) {
          KNOWN.clear();
        }
        return KNOWN.computeIfAbsent(key, absent -> new PackedSeries(node));
      }
    }
    throw new DamagedException("its series are missing");
  }

  /** The nodes that these relationships lead to. */
  static List<Node> below(Node node, RelationshipType type) {
    List<Node> found = new ArrayList<>();
    try (ResourceIterable<Relationship> links = node.getRelationships(Direction.OUTGOING, type)) {
      links.forEach(link -> found.add(link.getEndNode()));
    }
    return found;
  }

  Node node(Transaction transaction) {
    try {
      return transaction.getNodeByElementId(elementId);
    } catch (NotFoundException gone) {
      KNOWN.values().remove(this);
      throw new DamagedException("its series are missing");
    }
  }

  /** The number of sealed steps. */
  static int sealed(Node series) {
    long sealed = Stored.whole(series.getProperty("sealed", null), -1);
    require(0 <= sealed && sealed <= Integer.MAX_VALUE, "its sealed steps are not counted");
    return (int) sealed;
  }

  /** The values of a slot at sealed positions. */
  double[] read(Transaction transaction, int slot, Span span) {
    try {
      return readKnown(transaction, slot, span);
    } catch (DamagedException | NotFoundException perhapsOutdated) {
      // The nodes may have been mended, or the database restored, since they were listed.
      segments.clear();
      return readKnown(transaction, slot, span);
    }
  }

  private double[] readKnown(Transaction transaction, int slot, Span span) {
    // The parts are joined at the end, so that a damaged count cannot claim much memory.
    List<double[]> parts = new ArrayList<>();
    int position = span.from();
    while (position < span.to()) {
      Segment segment = segmentAt(transaction, position);
      int stop = Math.min(span.to(), segment.header.start + segment.header.steps);
      parts.add(segment.read(transaction, slot, new Span(position, stop)));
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

  private Segment segmentAt(Transaction transaction, long position) {
    Map.Entry<Long, Listed> found = segments.floorEntry(position);
    if (found == null || found.getValue().stop() <= position) {
      found = list(node(transaction)).floorEntry(position);
      require(found != null && position < found.getValue().stop(), "a segment is missing");
    }
    Listed listed = found.getValue();
    Segment segment = listed.decoded().get();
    if (segment == null) {
      segment = new Segment(transaction.getNodeByElementId(listed.elementId()));
      Header header = segment.header;
      require(
          header.start == found.getKey() && header.start + header.steps == listed.stop(),
          "a segment is out of place");
      segments.put(
          found.getKey(),
          new Listed(listed.elementId(), listed.stop(), new SoftReference<>(segment)));
    }
    return segment;
  }

  /** Adds the segments that have been sealed since the last look, and returns all of them. */
  private NavigableMap<Long, Listed> list(Node series) {
    int sealed = sealed(series);
    NavigableMap<Long, Listed> all = new ConcurrentSkipListMap<>();
    for (Node node : below(series, Names.SEGMENT)) {
      try {
        Map<String, Object> stored = node.getProperties("start", "steps");
        long start = Stored.whole(stored.get("start"), sealed);
        long stop = start + Stored.whole(stored.get("steps"), 0);
        if (start < sealed) {
          Listed listed = new Listed(node.getElementId(), stop, new SoftReference<>(null));
          all.put(start, segments.computeIfAbsent(start, absent -> listed));
        }
      } catch (NotFoundException unsealed) {
        // A sync is removing what a killed one left.
      }
    }
    return all;
  }
}
