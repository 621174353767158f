package wavecut.model;

import java.util.HashMap;
import java.util.Map;
import wavecut.codec.Stretches;

/** A running count, sum, least and greatest of values. */
final class Summary implements Scan {
  private long count;
  private double sum;
  private double least = Double.POSITIVE_INFINITY;
  private double greatest = Double.NEGATIVE_INFINITY;

  /** The positions from the first value to the last lie within these. */
  private int from = Integer.MAX_VALUE;

  private int to;

  @Override
  public void add(Span span, double[] values, int offset) {
    long before = count;
    for (int i = offset; i < offset + span.size(); i++) {
      add(values[i]);
    }
    if (count > before) {
      cover(span);
    }
  }

  /** A gap adds nothing. */
  void add(double value) {
    if (!Double.isNaN(value)) {
      count++;
      sum += value;
      least = value < least ? value : least;
      greatest = value > greatest ? value : greatest;
    }
  }

  @Override
  public boolean addWhole(Span span, double[] figures, int at) {
    count += (long) figures[at + Stretches.COUNT];
    sum += figures[at + Stretches.SUM];
    least = Math.min(least, figures[at + Stretches.LEAST]);
    greatest = Math.max(greatest, figures[at + Stretches.GREATEST]);
    cover(span);
    return true;
  }

  boolean isEmpty() {
    return count == 0;
  }

  /** NaN if there are no values. */
  double mean() {
    return sum / count;
  }

  /** As {@code wavecut.stats} gives it. With no values, all but the count are null. */
  Map<String, Object> toMap(Estimates estimates) {
    Map<String, Object> map = new HashMap<>();
    map.put("count", count);
    map.put("mean", count == 0 ? null : mean());
    map.put("min", count == 0 ? null : least);
    map.put("max", count == 0 ? null : greatest);
    map.put("error", count == 0 ? null : estimates.error(new Span(from, to)));
    return map;
  }

  private void cover(Span span) {
    from = Math.min(from, span.from());
    to = span.to();
  }
}
