package wavecut.model;

import static wavecut.codec.DamagedException.require;

import java.util.Map;
import java.util.zip.CRC32;
import org.neo4j.graphdb.Node;

/** The part of a page of members that never changes. All callers share this. */
final class MemberPage {
  private static final String SLOTS = "rows_slot";

  final String elementId;
  final SortedKeys keys;

  /** Whether some member has details, a gap or no value, which are then read from the node. */
  final boolean hasDetails;

  private final long[] leaves;
  private final long[] slots;
  private final boolean[] absent;
  private final long checksum;

  MemberPage(Node node) {
    elementId = node.getElementId();
    Map<String, Object> stored =
        node.getProperties("keys", "leaves", SLOTS, "rows_absent", "checksum");
    require(Stored.isList(stored.get("keys")), "a page of its members has no keys");
    keys = SortedKeys.of(stored.get("keys"));
    leaves = Stored.integers(stored.get("leaves"));
    slots = Stored.integers(stored.get(SLOTS));
    absent = stored.get("rows_absent") instanceof boolean[] flags ? flags : null;

    CRC32 computed = new CRC32();
    SortedKeys.add(computed, leaves);
    SortedKeys.add(computed, slots);
    keys.addTo(computed);
    checksum = computed.getValue();
    require(Stored.whole(stored.get("checksum"), -1) == checksum, "a page of members has changed");

    boolean hasMore = false;
    for (String name : node.getPropertyKeys()) {
      hasMore |= name.startsWith("row");
    }
    hasDetails = hasMore;
  }

  int leaf(int row) {
    return (int) leaves[row];
  }

  int slot(int row) {
    return slots.length == 0 ? 0 : (int) slots[row];
  }

  /** Whether the member had no node at the last sync. */
  boolean isAbsent(int row) {
    return absent != null && absent[row];
  }

  /** Whether the node is still this page, and the caller may read all that is kept of it here. */
  boolean isReadableAs(Node node) {
    return Stored.whole(node.getProperty("checksum", null), -1) == checksum
        && node.hasProperty("keys")
        && node.hasProperty("leaves")
        && (slots.length == 0 || node.hasProperty(SLOTS));
  }
}
