package wavecut.model;

import static wavecut.codec.DamagedException.require;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.IntSummaryStatistics;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.zip.CRC32;
import org.neo4j.graphdb.Lock;

/** Packed: a member's sealed steps, and then the unsealed ones from its own list, exact. */
final class PackedEstimates implements Estimates {
  private final Visit visit;
  private final Model model;
  private final Membership membership;
  private final String property;
  private PackedSeries series;
  private int slot = -1;

  /** The step at position 0. */
  private final long first;

  /** Null until some position beyond the sealed ones is asked for. */
  private double[] unsealed;

  private record Part(Span span, double[] values, int offset) {}

  private static final class Parts implements Scan {
    private final List<Part> parts = new ArrayList<>();

    @Override
    public void add(Span span, double[] values, int offset) {
      parts.add(new Part(span, values, offset));
    }
  }

  PackedEstimates(Visit visit, Model model, Membership membership, String property) {
    this.visit = visit;
    this.model = model;
    this.membership = membership;
    this.property = property;
    series = PackedSeries.of(visit, model, property);
    first = series.extent().first();
    unsealed = series.hasLists() ? null : new double[0];
  }

  @Override
  public boolean isList() {
    return true;
  }

  @Override
  public TimeAxis axis() {
    return model.axis().fromStep(first);
  }

  @Override
  public int length() {
    if (unsealed == null) {
      readListSteadily();
    }
    return sealed() + unsealed.length;
  }

  @Override
  public int lengthUpTo(long wanted) {
    return wanted <= sealed() ? sealed() : length();
  }

  /** A node that is behind has gaps at the positions that other members have reached. */
  @Override
  public int lengthReaching(long wanted) {
    IntSummaryStatistics lengths = new IntSummaryStatistics();
    lengths.accept(lengthUpTo(wanted));
    if (lengths.getMax() < wanted && series.hasLists()) {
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
    // The array is made last, so that a damaged count cannot claim much memory.
    List<Part> parts = scan(span, Parts::new).parts;
    double[] values = new double[span.size()];
    Arrays.fill(values, Double.NaN);
    for (Part part : parts) {
      int place = part.span.from() - span.from();
      System.arraycopy(part.values, part.offset, values, place, part.span.size());
    }
    return values;
  }

  @Override
  public <S extends Scan> S scan(Span span, Supplier<S> newScan) {
    if (span.to() > sealed() && unsealed == null) {
      readListSteadily();
    }
    int sealed = sealed();
    Span decoded = new Span(Math.min(span.from(), sealed), Math.min(span.to(), sealed));
    S scan = Segments.scan(visit, series, slot(), first, decoded, newScan);
    int from = Math.max(span.from(), sealed);
    if (from < span.to() && from - sealed < unsealed.length) {
      Span own = new Span(from, Math.min(span.to(), sealed + unsealed.length));
      scan.add(own, unsealed, from - sealed);
    }
    return scan;
  }

  @Override
  public Bounded bounded(Span span) {
    double[] value = values(span);
    double[] low = new double[value.length];
    double[] high = new double[value.length];
    double bound = series.boundOf(slot());
    Arrays.setAll(low, i -> value[i] - (span.from() + i < sealed() ? bound : 0));
    Arrays.setAll(high, i -> value[i] + (span.from() + i < sealed() ? bound : 0));
    return new Bounded(value, low, high);
  }

  @Override
  public double error(Span span) {
    return span.from() < sealed() ? series.boundOf(slot()) : 0;
  }

  private int sealed() {
    return (int) (series.extent().sealed() - first);
  }

  private int slot() {
    if (slot < 0) {
      long stored = Stored.whole(membership.link().getProperty("slot", null), -1);
      require(0 <= stored && stored <= Integer.MAX_VALUE, "a membership has no slot");
      slot = (int) stored;
    }
    return slot;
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
    long start = Stored.whole(carried.get("start_" + property), 0);
    if (!series.extent().isSparse() || start > series.extent().sealed()) {
      series = series.upToDate(visit);
    }
    long sealed = series.extent().sealed();
    long listed = sealed - start;
    Object holes = carried.get("holes_" + property);
    for (int i = 0; Stored.isList(holes) && i + 1 < Stored.length(holes); i += 2) {
      double from = Math.min(Stored.element(holes, i, 0), sealed);
      listed -= (long) (Math.min(Stored.element(holes, i + 1, 0), sealed) - from);
    }
    require(0 <= listed && listed <= sealed, "a membership has a wrong start");
    int skipped = (int) listed;
    int length = Stored.isNumberList(list) ? Stored.length(list) : 0;
    // Only the next sync can place the steps of a list that has changed, or is behind.
    byte[] seen = Stored.bytes(carried.get("seen_" + property));
    boolean isPlaced = length > skipped && continues(list, seen, skipped);
    unsealed = new double[isPlaced ? length - skipped : 0];
    Arrays.setAll(unsealed, i -> series.masked(Stored.element(list, skipped + i, Double.NaN)));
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
