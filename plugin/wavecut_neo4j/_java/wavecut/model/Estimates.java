package wavecut.model;

/**
 * One node's approximate values of one property. A number counts as a list of one, and a gap is
 * NaN.
 */
public interface Estimates {
  /** Whether the property is a list, rather than a number. */
  boolean isList();

  /** How many values the node has. */
  int length();

  /** The length as far as it matters: at least {@code wanted}, unless the series is shorter. */
  int lengthReaching(long wanted);

  /** The same, but of this node alone. */
  int lengthUpTo(long wanted);

  /** The values at some positions. */
  double[] values(Span span);

  /** The values, with the least and the greatest that each true one can be. */
  Bounded bounded(Span span);

  /** Sums up the values that are not gaps. */
  Summary summary(Span span);

  /** Three arrays of one length. */
  record Bounded(double[] value, double[] low, double[] high) {}
}
