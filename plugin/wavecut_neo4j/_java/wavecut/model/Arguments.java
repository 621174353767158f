package wavecut.model;

/** Checks of the user's arguments. Each error names the argument and what it may be. */
public final class Arguments {
  private Arguments() {}

  /** An integer in a range. JavaScript drivers send floats, so a whole float will do. */
  public static int whole(String name, Object value, int least, int most) {
    if (!(value instanceof Number number) || number.doubleValue() % 1 != 0) {
      boolean isTimeText = value instanceof String text && text.matches("\\d{4}-\\d\\d-.*");
      throw wrongType(
          name, isTimeText ? "a whole number or a datetime(...)" : "a whole number", value);
    }
    if (number.doubleValue() < least || number.doubleValue() > most) {
      String range = most == Integer.MAX_VALUE ? "at least " + least : least + " to " + most;
      throw new IllegalArgumentException(
          name + " " + value + " is out of range: it must be " + range + ".");
    }
    return number.intValue();
  }

  /** A number of regions, where null stands for all of them. */
  public static int regions(Object value) {
    return value == null ? Integer.MAX_VALUE : whole("regions", value, 1, Integer.MAX_VALUE);
  }

  /** Any number but NaN. */
  public static double number(String name, Object value) {
    if (!(value instanceof Number number) || Double.isNaN(number.doubleValue())) {
      throw wrongType(name, "a number", value);
    }
    return number.doubleValue();
  }

  /** Text, or null. */
  public static String text(String name, Object value) {
    if (value != null && !(value instanceof String)) {
      throw wrongType(name, "text", value);
    }
    return (String) value;
  }

  static IllegalArgumentException wrongType(String name, String wanted, Object value) {
    String given = value instanceof String ? "the text '" + value + "'" : String.valueOf(value);
    return new IllegalArgumentException(name + " must be " + wanted + ", not " + given + ".");
  }
}
