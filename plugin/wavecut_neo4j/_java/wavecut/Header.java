package wavecut;

import static wavecut.DamagedException.require;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;

/** What all pages of a segment share. A value is {@code origin + unit * integer}. */
final class Header {
  private static final int MOST_STEPS = 1024;
  private static final int MOST_PAGE_ROWS = 512;

  final byte[] bytes;
  final double origin;
  final double unit;
  final int start;
  final int steps;
  final int guides;
  final int guideStep;
  final Streams streams;

  /** The first row of each page, and then the number of rows. */
  private final int[] firstRows;

  Header(byte[] bytes) {
    this.bytes = bytes;
    Cursor cursor = new Cursor(bytes, new byte[0], "a segment's header");
    origin = cursor.real();
    unit = cursor.real();
    start = cursor.upTo(Integer.MAX_VALUE - MOST_STEPS);
    steps = cursor.upTo(MOST_STEPS);
    guides = cursor.upTo(Integer.MAX_VALUE);
    guideStep = cursor.upTo(Integer.MAX_VALUE);
    firstRows = new int[1 + cursor.upTo(cursor.left())];
    for (int page = 1; page < firstRows.length; page++) {
      firstRows[page] = firstRows[page - 1] + cursor.upTo(MOST_PAGE_ROWS);
      require(firstRows[page] > firstRows[page - 1], "a page's size is wrong");
    }
    require(steps > 0 && guides <= firstRow(pages()), "a segment's size is wrong");
    streams = new Streams(cursor);
    require(cursor.left() == 0, "a header is too long");
  }

  int pages() {
    return firstRows.length - 1;
  }

  int firstRow(int page) {
    return firstRows[page];
  }

  int pageOf(int row) {
    int found = Arrays.binarySearch(firstRows, row);
    return found >= 0 ? found : -found - 2;
  }

  /** What ties a page to this segment and to its place there. */
  byte[] salt(int page) {
    return ByteBuffer.allocate(Cursor.CHECKSUM_BYTES + Integer.BYTES)
        .order(ByteOrder.LITTLE_ENDIAN)
        .put(bytes, bytes.length - Cursor.CHECKSUM_BYTES, Cursor.CHECKSUM_BYTES)
        .putInt(page)
        .array();
  }
}
