package wavecut.model;

import java.time.temporal.Temporal;

/** The positions of a list from {@code from}, which is included, to {@code to}, which is not. */
public record Span(int from, int to) {
  /** One position, as the user gave it. A time stands for its step. */
  public static Span at(Object position, Estimates values) {
    TimeAxis axis = values.axis();
    Object index = position instanceof Temporal time ? axis.lookUp("position", time) : position;
    int length = values.length();
    if (position instanceof Temporal && !(0 <= (Long) index && (Long) index < length)) {
      throw new IllegalArgumentException(
          "position " + position + " is out of range: " + axis.describe(length) + ".");
    }
    int checked = Arguments.whole("position", index, 0, length - 1);
    return new Span(checked, checked + 1);
  }

  /** Two ends, as the user gave them. Null, or a time beyond the series, stands for its end. */
  public static Span between(Object from, Object to, Estimates values) {
    int start = from == null ? 0 : end("from", from, 0, values);
    int stop = to == null ? Math.max(values.length(), start) : end("to", to, start, values);
    return new Span(start, stop);
  }

  int size() {
    return to - from;
  }

  private static int end(String name, Object given, int least, Estimates values) {
    if (given instanceof Temporal time) {
      long position = Math.max(values.axis().endAt(name, time), least);
      return (int) Math.max(Math.min(position, values.length()), least);
    }
    return Arguments.whole(name, given, least, values.length());
  }
}
