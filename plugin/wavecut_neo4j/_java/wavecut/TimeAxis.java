package wavecut;

import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.time.temporal.Temporal;

/**
 * Position {@code i} is at {@code start + i * every}, in milliseconds. With no axis, both are 0.
 */
record TimeAxis(long start, long every) {
  /** The position whose step a time falls in. */
  long holding(String name, Temporal time) {
    return Math.floorDiv(millis(name, time) - start, every);
  }

  /** The first position at or after a time. */
  long firstFrom(String name, Temporal time) {
    return -Math.floorDiv(start - millis(name, time), every);
  }

  /** The times that a series of this length covers. */
  String describe(int length) {
    return "it must be from "
        + Instant.ofEpochMilli(start)
        + " and before "
        + Instant.ofEpochMilli(start + length * every);
  }

  /** A date or a time without a zone is in UTC. */
  private long millis(String name, Temporal time) {
    if (every == 0) {
      throw new IllegalArgumentException(
          name
              + " must be a whole number, as the model has no time axis. "
              + "To give it one, sync with --start and --every.");
    }
    Temporal timed = time instanceof LocalDate date ? date.atStartOfDay() : time;
    Temporal zoned = timed instanceof LocalDateTime local ? local.atZone(ZoneOffset.UTC) : timed;
    if (zoned instanceof ZonedDateTime moment) {
      return moment.toInstant().toEpochMilli();
    }
    throw Arguments.wrongType(name, "a whole number, or a time with a date", time);
  }
}
