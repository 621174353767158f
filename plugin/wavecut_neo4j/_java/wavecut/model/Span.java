package wavecut.model;

import java.time.temporal.Temporal;
import java.util.function.LongToIntFunction;

/**
 * The positions of a list from {@code from}, which is included, to {@code to}, which is not.
 *
 * <p>Its factories take {@link Estimates#lengthReaching}, so that a read of old steps need not find
 * out how many new ones there are.
 */
public record Span(int from, int to) {
  /** One position, as the user gave it. A time stands for the step that it falls in. */
  public static Span at(Object position, TimeAxis axis, LongToIntFunction lengthReaching) {
    Object index = position instanceof Temporal time ? axis.holding("position", time) : position;
    int length = lengthReaching.applyAsInt(wanted(index, 1));
    if (position instanceof Temporal && !(0 <= (Long) index && (Long) index < length)) {
      throw new IllegalArgumentException(
          "position " + position + " is out of range: " + axis.describe(length) + ".");
    }
    int checked = Arguments.whole("position", index, 0, length - 1);
    return new Span(checked, checked + 1);
  }

  /** Two ends, as the user gave them. Null, or a time beyond the series, stands for its end. */
  public static Span between(Object from, Object to, TimeAxis axis, Estimates own) {
    int start = from == null ? 0 : end("from", from, 0, axis, own);
    return new Span(
        start, to == null ? Math.max(own.length(), start) : end("to", to, start, axis, own));
  }

  int size() {
    return to - from;
  }

  private static int end(String name, Object given, int least, TimeAxis axis, Estimates own) {
    if (given instanceof Temporal time) {
      long position = Math.max(axis.firstFrom(name, time), least);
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
