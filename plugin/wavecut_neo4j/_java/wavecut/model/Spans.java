package wavecut.model;

import java.time.ZonedDateTime;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import wavecut.codec.Stretches;

/** Finds the runs of steps whose values lie in a range. A gap ends a run. */
final class Spans implements Scan {
  private final TimeAxis axis;
  private final double low;
  private final double high;
  private final List<Map<String, Object>> rows = new ArrayList<>();

  /** The positions of the run so far. */
  private int from;

  private int to;

  Spans(TimeAxis axis, double low, double high) {
    this.axis = axis;
    this.low = low;
    this.high = high;
  }

  @Override
  public void add(Span span, double[] values, int offset) {
    for (int i = 0; i < span.size(); i++) {
      if (low <= values[offset + i] && values[offset + i] <= high) {
        extend(span.from() + i, span.from() + i + 1);
      }
    }
  }

  @Override
  public boolean addWhole(Span span, double[] figures, int at) {
    double least = figures[at + Stretches.LEAST];
    double greatest = figures[at + Stretches.GREATEST];
    if (low <= least && greatest <= high && figures[at + Stretches.COUNT] == span.size()) {
      extend(span.from(), span.to());
      return true;
    }
    return greatest < low || least > high;
  }

  List<Map<String, Object>> finish() {
    if (to > from) {
      ZonedDateTime start = axis.moment(axis.at(from));
      rows.add(Map.of("from", start, "to", axis.moment(axis.at(to)), "steps", (long) to - from));
      from = to;
    }
    return rows;
  }

  private void extend(int first, int stop) {
    if (first > to) {
      finish();
      from = first;
    }
    to = stop;
  }
}
