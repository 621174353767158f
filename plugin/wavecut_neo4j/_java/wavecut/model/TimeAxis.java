package wavecut.model;

import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.time.temporal.Temporal;

/**
 * Position {@code i} is at {@code start + i * every}, in milliseconds. With no axis, both are 0.
 *
 * @param isOfReadings whether a time belongs to the nearest step, as each reading did
 */
public record TimeAxis(long start, long every, boolean isOfReadings) {
  /** The position whose step a time falls in. */
  public long holding(String name, Temporal time) {
    return Math.floorDiv(millis(name, time) - earliest(), every);
  }

  /** The position at which a stretch that begins or ends at a time does so. */
  long firstFrom(String name, Temporal time) {
    return isOfReadings ? holding(name, time) : -Math.floorDiv(start - millis(name, time), every);
  }

  /** The times that a series of this length covers. */
  String describe(int length) {
    return "it must be from "
        + Instant.ofEpochMilli(earliest())
        + " and before "
        + Instant.ofEpochMilli(earliest() + length * every);
  }

  /** The first time that belongs to position 0. */
  private long earliest() {
    return isOfReadings ? start - every / 2 : start;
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
