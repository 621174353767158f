package wavecut.model;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** What one node's series says about time. The ends are as the user gave them. */
public final class Questions {
  private static final int FIRST_LOOK_BACK = 8;

  private final Estimates estimates;
  private final TimeAxis axis;

  /** The model must have a time axis. */
  public Questions(Estimates estimates) {
    this.estimates = estimates;
    axis = estimates.axis().require("This function gives times, and");
  }

  /** Each value with its time. */
  public List<Map<String, Object>> points(Object from, Object to) {
    return estimates.scan(Span.between(from, to, estimates), Points::new).points;
  }

  /** The newest value with its time, or null. */
  public Map<String, Object> last() {
    int to = estimates.length();
    for (long back = FIRST_LOOK_BACK; to > 0; back *= 8) {
      Span span = new Span((int) Math.max(to - back, 0), to);
      Newest newest = estimates.scan(span, Newest::new);
      if (newest.position >= 0) {
        return point(newest.position, newest.value);
      }
      to = span.from();
    }
    return null;
  }

  /** The figures of each bucket that has values. */
  public List<Map<String, Object>> buckets(Object every, Object from, Object to) {
    Span span = Span.between(from, to, estimates);
    return estimates.scan(span, () -> new Buckets(estimates, every)).finish();
  }

  /** The runs of values from {@code low} to {@code high}. Null leaves one open. */
  public List<Map<String, Object>> spans(Object low, Object high, Object from, Object to) {
    double least = low == null ? Double.NEGATIVE_INFINITY : Arguments.number("low", low);
    double most = high == null ? Double.POSITIVE_INFINITY : Arguments.number("high", high);
    Span span = Span.between(from, to, estimates);
    return estimates.scan(span, () -> new Spans(axis, least, most)).finish();
  }

  private Map<String, Object> point(int position, double value) {
    return Map.of("time", axis.moment(axis.at(position)), "value", value);
  }

  private final class Points implements Scan {
    private final List<Map<String, Object>> points = new ArrayList<>();

    @Override
    public void add(Span span, double[] values, int offset) {
      for (int i = 0; i < span.size(); i++) {
        if (!Double.isNaN(values[offset + i])) {
          points.add(point(span.from() + i, values[offset + i]));
        }
      }
    }
  }

  private static final class Newest implements Scan {
    private int position = -1;
    private double value;

    @Override
    public void add(Span span, double[] values, int offset) {
      for (int i = 0; i < span.size(); i++) {
        if (!Double.isNaN(values[offset + i])) {
          position = span.from() + i;
          value = values[offset + i];
        }
      }
    }
  }
}
