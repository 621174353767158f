package wavecut.model;

import java.util.HashMap;
import java.util.Map;
import java.util.function.Function;
import java.util.function.Supplier;
import org.neo4j.graphdb.Transaction;

/**
 * A run of calls from one statement, and what they have read already.
 *
 * <p>Looking the model up for each row would double a function's time. But what one transaction
 * reads may be uncommitted, or hidden from others, so it must not reach them. Neo4j does not tell a
 * function which transaction calls it. A statement's calls follow each other on one thread within
 * microseconds, and ending a transaction and beginning the next takes far longer than that.
 */
public final class Visit {
  private static final long LONGEST_PAUSE_NANOS = 20_000;

  /** A new build takes effect half a second after it is published, so this is recent enough. */
  private static final long LONGEST_VISIT_NANOS = 2_000_000;

  private static final ThreadLocal<Visit> LAST = new ThreadLocal<>();

  private final long began = System.nanoTime();
  private final Map<Object, Object> known = new HashMap<>();
  private long paused;
  private Transaction transaction;

  /** Makes one call, as part of this thread's last visit if it follows at once. */
  public static <T> T call(Transaction transaction, Function<Visit, T> work) {
    Visit visit = LAST.get();
    long now = System.nanoTime();
    if (visit == null
        || visit.transaction != null
        || now - visit.paused > LONGEST_PAUSE_NANOS
        || now - visit.began > LONGEST_VISIT_NANOS) {
      visit = new Visit();
      LAST.set(visit);
    }
    visit.transaction = transaction;
    try {
      return work.apply(visit);
    } finally {
      visit.transaction = null;
      visit.paused = System.nanoTime();
    }
  }

  /** The caller's transaction. */
  Transaction transaction() {
    return transaction;
  }

  /** What {@code read} gives, which runs once for each key. It must hold no node. */
  @SuppressWarnings("unchecked")
  <T> T once(Object key, Supplier<T> read) {
    T value = (T) known.get(key);
    if (value == null) {
      value = read.get();
      known.put(key, value);
    }
    return value;
  }
}
