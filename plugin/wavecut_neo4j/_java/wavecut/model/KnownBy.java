package wavecut.model;

import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;
import org.neo4j.graphdb.Label;
import org.neo4j.graphdb.Node;

/**
 * A member's node has one of the labels, and its key.
 *
 * @param keptKey where a compacted node keeps the key that it had, or null if none has
 */
public record KnownBy(List<Label> labels, String key, String keptKey) {
  static KnownBy of(String[] labels, String key, String model, boolean hasKeptKeys) {
    List<Label> all = Arrays.stream(labels).map(Label::label).toList();
    return new KnownBy(all, key, hasKeptKeys ? "wavecut_key_" + model : null);
  }

  /** The key under which the node would be a member, or null. */
  Object keyOf(Node node) {
    Object kept = keptKey == null ? null : node.getProperty(keptKey, null);
    if (kept != null) {
      return kept;
    }
    for (Label label : labels) {
      if (node.hasLabel(label)) {
        return node.getProperty(key, null);
      }
    }
    return null;
  }

  /** Cypher that matches each {@code node} whose own key is among {@code keys}. */
  public String match() {
    String any = labels.stream().map(label -> quote(label.name())).collect(Collectors.joining("|"));
    return "MATCH (node:" + any + ") WHERE node." + quote(key) + " IN keys";
  }

  /** A statement that gives the {@code node} of each member among {@code $keys}. */
  String nodesOfKeys() {
    String byOwnKey = "WITH $keys AS keys " + match();
    if (keptKey == null) {
      return byOwnKey + " RETURN node";
    }
    String kept = "node." + quote(keptKey);
    String byKeptKey = "MATCH (node) WHERE " + kept + " IN $keys";
    return byOwnKey + " AND " + kept + " IS NULL RETURN node UNION " + byKeptKey + " RETURN node";
  }

  /** Neo4j decodes escapes before it parses, so a backslash is itself written as one. */
  private static String quote(String name) {
    return "`" + name.replace("\\", "\\" + "u005C").replace("`", "``") + "`";
  }
}
