package wavecut;

/** Packed bytes, or the nodes that hold them, are not as they were written. */
final class DamagedException extends IllegalStateException {
  private static final long serialVersionUID = 1;

  DamagedException(String what) {
    super(
        "The packed model is damaged, or you may not read it: " + what + ". See `wavecut verify`.");
  }

  static void require(boolean condition, String what) {
    if (!condition) {
      throw new DamagedException(what);
    }
  }
}
