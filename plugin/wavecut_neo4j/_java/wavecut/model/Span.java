package wavecut.model;

import java.time.temporal.Temporal;

/**
 * The positions of a list from {@code from}, which is included, to {@code to}, which is not.
 *
 * <p>Its factories take {@link Estimates#lengthReaching}, so that a read of old steps need not find
 * out how many new ones there are.
 */
public record Span(int from, int to) {
  /** One position, as the user gave it. A time stands for its step. */
  public static Span at(Object position, Estimates own) {
    TimeAxis axis = own.axis();
    Object index = position instanceof Temporal time ? axis.lookUp("position", time) : position;
    int length = own.lengthReaching(wanted(index, 1));
    if (position instanceof Temporal && !(0 <= (Long) index && (Long) index < length)) {
      throw new IllegalArgumentException(
          "position " + position + " is out of range: " + axis.describe(length) + ".");
    }
    int checked = Arguments.whole("position", index, 0, length - 1);
    return new Span(checked, checked + 1);
  }

  /** Two ends, as the user gave them. Null, or a time beyond the series, stands for its end. */
  public static Span between(Object from, Object to, Estimates own) {
    int start = from == null ? 0 : end("from", from, 0, own);
    return new Span(
        start, to == null ? Math.max(own.length(), start) : end("to", to, start, own));
  }

  int size() {
    return to - from;
  }

  private static int end(String name, Object given, int least, Estimates own) {
    if (given instanceof Temporal time) {
      long position = Math.max(own.axis().endAt(name, time), least);
      return (int) Math.max(Math.min(position, own.lengthUpTo(position)), least);
    }
    boolean isTooSmall = given instanceof Number number && number.doubleValue() < least;
    int length = isTooSmall ? own.length() : own.lengthReaching(wanted(given, 0));
    return Arguments.whole(name, given, least, length);
  }

  private static long wanted(Object position, int more) {
    if (!(position instanceof Number number)) {
      return 0;
    }
    return number.longValue() < 0
        ? Integer.MAX_VALUE
        : Math.min(number.longValue(), Integer.MAX_VALUE) + more;
  }
}
