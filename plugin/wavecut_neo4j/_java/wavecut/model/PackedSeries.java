package wavecut.model;

import static wavecut.codec.DamagedException.require;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.neo4j.graphdb.Direction;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.Relationship;
import org.neo4j.graphdb.RelationshipType;
import org.neo4j.graphdb.ResourceIterable;
import wavecut.codec.DamagedException;

/**
 * What the node of one packed property says.
 *
 * @param version which of the segments that replace each other count
 * @param hasLists whether unsealed steps are in the members' lists, rather than in readings
 */
record PackedSeries(
    String elementId,
    long build,
    int sealed,
    long version,
    double bound,
    boolean hasLists,
    double[] missing) {
  private record Key(String model, String property) {}

  static PackedSeries of(Visit visit, Model model, String property) {
    return visit.once(new Key(model.name(), property), () -> lookUp(visit, model, property));
  }

  /** The nodes that these relationships lead to. */
  static List<Node> below(Node node, RelationshipType type) {
    List<Node> found = new ArrayList<>();
    try (ResourceIterable<Relationship> links = node.getRelationships(Direction.OUTGOING, type)) {
      links.forEach(link -> found.add(link.getEndNode()));
    }
    return found;
  }

  Node node(Visit visit) {
    return visit.transaction().getNodeByElementId(elementId);
  }

  /** The same series, with what syncs have put since it was read. */
  PackedSeries upToDate(Visit visit) {
    Node node = node(visit);
    Map<String, Object> stored = node.getProperties("sealed", "version");
    boolean isSame =
        Stored.whole(stored.get("sealed"), -1) == sealed
            && Stored.whole(stored.get("version"), 0) == version;
    return isSame ? this : from(node, build);
  }

  /** An element of a list, or NaN if it is one of the codes for a missing value. */
  double masked(double value) {
    for (double code : missing) {
      if (value == code) {
        return Double.NaN;
      }
    }
    return value;
  }

  /** The values of a slot at sealed positions. */
  double[] read(Visit visit, int slot, Span span) {
    return Segments.read(visit, this, slot, span);
  }

  private static PackedSeries lookUp(Visit visit, Model model, String property) {
    for (Node node : below(visit.transaction().getNodeByElementId(model.rootId()), Names.SERIES)) {
      if (property.equals(node.getProperty("property", null))) {
        return from(node, model.build());
      }
    }
    throw new DamagedException("its series are missing");
  }

  private static PackedSeries from(Node node, long build) {
    Map<String, Object> stored =
        node.getProperties("sealed", "version", "bound", "from_readings", "missing");
    long sealed = Stored.whole(stored.get("sealed"), -1);
    require(0 <= sealed && sealed <= Integer.MAX_VALUE, "its sealed steps are not counted");
    double bound = Stored.element(stored.get("bound"), 0, Double.NaN);
    require(bound > 0, "a series has no bound");
    return new PackedSeries(
        node.getElementId(),
        build,
        (int) sealed,
        Stored.whole(stored.get("version"), 0),
        bound,
        !stored.containsKey("from_readings"),
        stored.get("missing") instanceof double[] codes ? codes : new double[0]);
  }
}
