package wavecut.model;

import java.util.Map;
import java.util.function.Supplier;

/**
 * One node's approximate values of one property. A number counts as a list of one, and a gap is
 * NaN.
 */
public interface Estimates {
  /** Whether the property is a list, rather than a number. */
  boolean isList();

  /** How many values the node has. */
  int length();

  /** The values at some positions. */
  double[] values(Span span);

  /** The values, with the least and the greatest that each true one can be. */
  Bounded bounded(Span span);

  /** The times of the positions. */
  TimeAxis axis();

  /** Gives a scan the values at some positions, and returns it. */
  default <S extends Scan> S scan(Span span, Supplier<S> newScan) {
    S scan = newScan.get();
    scan.add(span, values(span), 0);
    return scan;
  }

  /** A bound on the error of each value from the first position, which has one, to the last. */
  double error(Span span);

  /** The count, mean, min and max of the values that are not gaps, and their error. */
  default Map<String, Object> stats(Span span) {
    return scan(span, Summary::new).toMap(this);
  }

  /** Three arrays of one length. */
  record Bounded(double[] value, double[] low, double[] high) {}
}
