package wavecut.model;

import java.lang.reflect.Array;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.List;
import java.util.zip.CRC32;

/** Keys of one type, in Neo4j's order. Integers are not boxed, which saves memory and time. */
final class SortedKeys {
  private final long[] integers;
  private final Object[] others;

  SortedKeys(List<Object> keys) {
    boolean areIntegers = keys.get(0) instanceof Long;
    integers = areIntegers ? keys.stream().mapToLong(Long.class::cast).toArray() : null;
    others = areIntegers ? null : keys.toArray();
  }

  /** From a stored list. */
  static SortedKeys of(Object stored) {
    Object[] keys = new Object[Array.getLength(stored)];
    Arrays.setAll(keys, i -> widened(Array.get(stored, i)));
    return new SortedKeys(Arrays.asList(keys));
  }

  /** A key in the type that Cypher gives it, whichever an import has stored it in. */
  static Object widened(Object key) {
    if (key instanceof Integer || key instanceof Short || key instanceof Byte) {
      return ((Number) key).longValue();
    }
    if (key instanceof Float number) {
      return number.doubleValue();
    }
    return key instanceof Character letter ? letter.toString() : key;
  }

  /** Orders two keys of one type. Java's own order of text goes by UTF-16, and Neo4j's does not. */
  @SuppressWarnings("unchecked")
  static int compare(Object one, Object other) {
    if (one instanceof String text && other instanceof String second) {
      for (int i = 0; i < Math.min(text.length(), second.length()); i++) {
        if (text.charAt(i) != second.charAt(i)) {
          return Integer.compare(text.codePointAt(i), second.codePointAt(i));
        }
      }
      return text.length() - second.length();
    }
    return ((Comparable<Object>) one).compareTo(other);
  }

  int size() {
    return integers == null ? others.length : integers.length;
  }

  Object get(int place) {
    return integers == null ? others[place] : Long.valueOf(integers[place]);
  }

  /** As {@link Arrays#binarySearch(long[], long)}, for a key of the same type. */
  int search(Object key) {
    return integers == null
        ? Arrays.binarySearch(others, key, SortedKeys::compare)
        : Arrays.binarySearch(integers, (Long) key);
  }

  /** Only integers and text count. */
  void addTo(CRC32 checksum) {
    if (integers != null) {
      add(checksum, integers);
    } else if (others[0] instanceof String) {
      String[] texts = Arrays.copyOf(others, others.length, String[].class);
      checksum.update(String.join("\0", texts).getBytes(StandardCharsets.UTF_8));
    }
  }

  static void add(CRC32 checksum, long[] numbers) {
    ByteBuffer bytes = ByteBuffer.allocate(Long.BYTES * numbers.length);
    bytes.order(ByteOrder.LITTLE_ENDIAN).asLongBuffer().put(numbers);
    checksum.update(bytes);
  }
}
