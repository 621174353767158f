package wavecut.model;

import static wavecut.codec.DamagedException.require;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.IntSummaryStatistics;
import java.util.Map;
import java.util.zip.CRC32;
import org.neo4j.graphdb.Lock;

/** Format 2: a member's sealed steps, and then the unsealed ones from its own list, exact. */
final class PackedEstimates implements Estimates {
  private final Visit visit;
  private final Model model;
  private final Membership membership;
  private final String property;
  private PackedSeries series;

  /** Null until some position beyond the sealed ones is asked for. */
  private double[] unsealed;

  PackedEstimates(Visit visit, Model model, Membership membership, String property) {
    this.visit = visit;
    this.model = model;
    this.membership = membership;
    this.property = property;
    series = PackedSeries.of(visit, model, property);
    unsealed = series.hasLists() ? null : new double[0];
  }

  @Override
  public boolean isList() {
    return true;
  }

  @Override
  public int length() {
    if (unsealed == null) {
      readListSteadily();
    }
    return series.sealed() + unsealed.length;
  }

  @Override
  public int lengthUpTo(long wanted) {
    return wanted <= series.sealed() ? series.sealed() : length();
  }

  /** A node that is behind has gaps at the positions that other members have reached. */
  @Override
  public int lengthReaching(long wanted) {
    IntSummaryStatistics lengths = new IntSummaryStatistics();
    lengths.accept(lengthUpTo(wanted));
    if (lengths.getMax() < wanted) {
      Membership.visitAll(
          visit.transaction().getNodeByElementId(model.rootId()),
          other -> {
            lengths.accept(new PackedEstimates(visit, model, other, property).length());
            return lengths.getMax() < wanted;
          });
    }
    return lengths.getMax();
  }

  @Override
  public double[] values(Span span) {
    if (span.to() > series.sealed() && unsealed == null) {
      readListSteadily();
    }
    long slot = Stored.whole(membership.link().getProperty("slot", null), -1);
    require(0 <= slot && slot <= Integer.MAX_VALUE, "a membership has no slot");
    int sealed = series.sealed();
    Span decoded = new Span(Math.min(span.from(), sealed), Math.min(span.to(), sealed));
    double[] values = series.read(visit, (int) slot, decoded);
    if (span.to() > sealed) {
      values = Arrays.copyOf(values, span.size());
      for (int i = decoded.size(); i < values.length; i++) {
        int own = span.from() + i - sealed;
        values[i] = own < unsealed.length ? unsealed[own] : Double.NaN;
      }
    }
    return values;
  }

  @Override
  public Bounded bounded(Span span) {
    double[] value = values(span);
    double[] low = new double[value.length];
    double[] high = new double[value.length];
    Arrays.setAll(low, i -> value[i] - errorAt(span.from() + i));
    Arrays.setAll(high, i -> value[i] + errorAt(span.from() + i));
    return new Bounded(value, low, high);
  }

  @Override
  public Summary summary(Span span) {
    double[] values = values(span);
    Summary summary = new Summary();
    for (int i = 0; i < values.length; i++) {
      summary.add(values[i], errorAt(span.from() + i));
    }
    return summary;
  }

  private double errorAt(int position) {
    return position < series.sealed() ? series.bound() : 0;
  }

  /**
   * A job trims a list and moves its start in one transaction, but a reader can see half of a
   * commit. The count of changes is odd meanwhile. Only then is the node's lock worth waiting for.
   */
  private void readListSteadily() {
    long before = changes();
    if (before % 2 == 0) {
      readList();
      if (changes() == before) {
        return;
      }
    }
    Lock lock = visit.transaction().acquireReadLock(membership.link().getStartNode());
    try {
      readList();
    } finally {
      lock.release();
    }
  }

  private long changes() {
    return Stored.whole(series.node(visit).getProperty("changes", null), 0);
  }

  private void readList() {
    final Object list = membership.link().getStartNode().getProperty(property, null);
    Map<String, Object> carried = membership.link().getAllProperties();
    series = series.upToDate(visit);
    int sealed = series.sealed();
    long listed = sealed - Stored.whole(carried.get("start_" + property), 0);
    Object holes = carried.get("holes_" + property);
    for (int i = 0; Stored.isList(holes) && i + 1 < Stored.length(holes); i += 2) {
      double from = Math.min(Stored.element(holes, i, 0), sealed);
      listed -= (long) (Math.min(Stored.element(holes, i + 1, 0), sealed) - from);
    }
    require(0 <= listed && listed <= sealed, "a membership has a wrong start");
    int first = (int) listed;
    int length = Stored.isNumberList(list) ? Stored.length(list) : 0;
    // Only the next sync can place the steps of a list that has changed, or is behind.
    byte[] seen = Stored.bytes(carried.get("seen_" + property));
    boolean isPlaced = length > first && continues(list, seen, first);
    unsealed = new double[isPlaced ? length - first : 0];
    Arrays.setAll(unsealed, i -> series.masked(Stored.element(list, first + i, Double.NaN)));
  }

  /** Whether a list still begins as it did at the last look, when it had every sealed step. */
  private static boolean continues(Object list, byte[] seen, int sealedElements) {
    int known = seen.length - Integer.BYTES;
    if (known < 0) {
      return true; // The first release of format 2 did not record that.
    }
    if (known < sealedElements || known > Stored.length(list)) {
      return false;
    }
    ByteBuffer front = ByteBuffer.allocate(Double.BYTES * known).order(ByteOrder.LITTLE_ENDIAN);
    for (int i = 0; i < known; i++) {
      front.putLong(Double.doubleToLongBits(Stored.element(list, i, Double.NaN)));
    }
    CRC32 checksum = new CRC32();
    checksum.update(front.array());
    return (int) checksum.getValue()
        == ByteBuffer.wrap(seen).order(ByteOrder.LITTLE_ENDIAN).getInt();
  }
}
