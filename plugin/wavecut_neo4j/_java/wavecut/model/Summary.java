package wavecut.model;

import java.util.HashMap;
import java.util.Map;

/** A running count, sum, least and greatest of approximate values, and a bound on their error. */
public final class Summary {
  private long count;
  private double sum;
  private double least = Double.POSITIVE_INFINITY;
  private double greatest = Double.NEGATIVE_INFINITY;
  private double error;

  /** Adds a value that is within {@code bound} of the true one. A gap adds nothing. */
  void add(double value, double bound) {
    if (!Double.isNaN(value)) {
      count++;
      sum += value;
      least = Math.min(least, value);
      greatest = Math.max(greatest, value);
      error = Math.max(error, bound);
    }
  }

  /** NaN if there are no values. */
  double mean() {
    return sum / count;
  }

  /** As {@code wavecut.stats} gives it. With no values, all but the count are null. */
  public Map<String, Object> toMap() {
    Map<String, Object> map = new HashMap<>();
    map.put("count", count);
    map.put("mean", count == 0 ? null : mean());
    map.put("min", count == 0 ? null : least);
    map.put("max", count == 0 ? null : greatest);
    map.put("error", count == 0 ? null : error);
    return map;
  }
}
