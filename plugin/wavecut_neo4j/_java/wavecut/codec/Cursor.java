package wavecut.codec;

import static wavecut.codec.DamagedException.require;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.zip.CRC32;
import java.util.zip.DataFormatException;
import java.util.zip.Inflater;

/** Reads checksummed bytes in order, and never beyond their end. */
final class Cursor {
  static final int CHECKSUM_BYTES = 4;
  private static final int LONGEST_VARINT = 8;
  private static final int DEFLATES_AT_MOST = 1032;

  private final ByteBuffer buffer;

  /** Checks the CRC-32 at the end of the bytes. The salt ties them to their place. */
  Cursor(byte[] bytes, byte[] salt, String what) {
    int length = bytes.length - CHECKSUM_BYTES;
    require(length >= 0, what + " is missing");
    CRC32 checksum = new CRC32();
    checksum.update(salt);
    checksum.update(bytes, 0, length);
    buffer = ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
    require(buffer.getInt(length) == (int) checksum.getValue(), what + " fails its checksum");
    buffer.limit(length);
  }

  int position() {
    return buffer.position();
  }

  int left() {
    return buffer.remaining();
  }

  void skip(int count) {
    require(count <= left(), "its bytes end too soon");
    buffer.position(position() + count);
  }

  double real() {
    require(Double.BYTES <= left(), "its bytes end too soon");
    return buffer.getDouble();
  }

  /** So many 64-bit words, from {@code length} deflated bytes that have their lowest ones first. */
  long[] words(int length, int count) {
    require(length <= left() && count / DEFLATES_AT_MOST <= length, "a list is cut short");
    byte[] planes = new byte[Long.BYTES * count + 1];
    Inflater inflater = new Inflater(true);
    try {
      inflater.setInput(buffer.array(), position(), length);
      require(inflater.inflate(planes) == planes.length - 1, "a list has the wrong length");
    } catch (DataFormatException error) {
      throw new DamagedException("a list cannot be inflated");
    } finally {
      inflater.end();
    }
    skip(length);
    long[] words = new long[count];
    for (int plane = 0; plane < Long.BYTES; plane++) {
      for (int i = 0; i < count; i++) {
        words[i] |= (planes[plane * count + i] & 255L) << (Byte.SIZE * plane);
      }
    }
    return words;
  }

  /** A varint, which must not exceed {@code most}. */
  int upTo(int most) {
    long number = 0;
    for (int i = 0; i < LONGEST_VARINT && left() > 0; i++) {
      byte next = buffer.get();
      number |= (next & 127L) << (7 * i);
      if (next >= 0) {
        require(number <= most, "a number is out of range");
        return (int) number;
      }
    }
    throw new DamagedException("a number is cut short or too long");
  }
}
