package wavecut.model;

import static wavecut.model.TimeAxis.DAY;

import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.time.temporal.ChronoUnit;
import java.time.temporal.TemporalAmount;
import java.time.zone.ZoneOffsetTransition;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** Sums up each bucket. Months count from January, weeks from Monday, and hours from midnight. */
final class Buckets implements Scan {
  private static final long HOUR = 3_600_000;
  private static final long FIRST_MONDAY = 4 * DAY;

  private final Estimates estimates;
  private final TimeAxis axis;
  private final long months;
  private final long every;
  private final List<Map<String, Object>> rows = new ArrayList<>();

  private Summary summary = new Summary();
  private long start;

  /** The position after the current bucket. */
  private long stop = Long.MIN_VALUE;

  Buckets(Estimates estimates, Object duration) {
    this.estimates = estimates;
    axis = estimates.axis();
    if (!(duration instanceof TemporalAmount amount)) {
      throw Arguments.wrongType("every", "a duration, such as duration('P1D')", duration);
    }
    months = amount.get(ChronoUnit.MONTHS);
    every =
        amount.get(ChronoUnit.DAYS) * DAY
            + amount.get(ChronoUnit.SECONDS) * 1000
            + amount.get(ChronoUnit.NANOS) / 1_000_000;
    if (!(months > 0 && every == 0 || months == 0 && every > 0)) {
      throw Arguments.wrongType("every", "some months, or else some days or less", duration);
    }
  }

  @Override
  public void add(Span span, double[] values, int offset) {
    for (int from = span.from(); from < span.to(); ) {
      reach(from);
      int to = (int) Math.min(stop, span.to());
      summary.add(new Span(from, to), values, offset + from - span.from());
      from = to;
    }
  }

  @Override
  public boolean addWhole(Span span, double[] figures, int at) {
    reach(span.from());
    return span.to() <= stop && summary.addWhole(span, figures, at);
  }

  /** Those that have values. */
  List<Map<String, Object>> finish() {
    if (!summary.isEmpty()) {
      Map<String, Object> row = summary.toMap(estimates);
      row.put("start", axis.moment(start));
      rows.add(row);
      summary = new Summary();
    }
    return rows;
  }

  /** Moves on to the bucket that holds a position. */
  private void reach(int position) {
    if (position < stop) {
      return;
    }
    finish();
    long time = axis.at(position);
    long clock = time + 1000L * axis.moment(time).getOffset().getTotalSeconds();
    long end;
    if (months > 0) {
      LocalDate day = axis.moment(time).toLocalDate();
      long month = ChronoUnit.MONTHS.between(LocalDate.EPOCH, day.withDayOfMonth(1));
      LocalDate first = LocalDate.EPOCH.plusMonths(month - Math.floorMod(month, months));
      start = fromClock(first.toEpochDay() * DAY);
      end = fromClock(first.plusMonths(months).toEpochDay() * DAY);
    } else if (HOUR % every == 0 || DAY % every != 0 && every % DAY != 0) {
      start = time - Math.floorMod(HOUR % every == 0 ? clock : time, every);
      end = start + every;
    } else {
      long origin = every % (7 * DAY) == 0 ? FIRST_MONDAY : 0;
      long round = clock - Math.floorMod(clock - origin, every);
      // After the clocks have gone back, the next bucket may have begun already.
      round += fromClock(round + every) <= time ? every : 0;
      start = fromClock(round);
      end = fromClock(round + every);
    }
    stop = Math.max(axis.firstFrom(end), position + 1L);
  }

  /** A doubled time is the first of the two, and a skipped one is the skip's end. */
  private long fromClock(long clock) {
    LocalDateTime local = LocalDateTime.ofInstant(Instant.ofEpochMilli(clock), ZoneOffset.UTC);
    ZoneOffsetTransition change = axis.zone().getRules().getTransition(local);
    boolean isSkipped = change != null && change.isGap();
    return (isSkipped ? change.getInstant() : local.atZone(axis.zone()).toInstant()).toEpochMilli();
  }
}
