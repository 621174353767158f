package wavecut;

/** The positions of a list from {@code from}, which is included, to {@code to}, which is not. */
record Span(int from, int to) {
  /** One position, as the user gave it. */
  static Span at(Object position, int length) {
    int index = Arguments.whole("position", position, 0, length - 1);
    return new Span(index, index + 1);
  }

  /** Two ends, as the user gave them. Null leaves an end open. */
  static Span between(Object from, Object to, int length) {
    int start = from == null ? 0 : Arguments.whole("from", from, 0, length);
    return new Span(start, to == null ? length : Arguments.whole("to", to, start, length));
  }

  int size() {
    return to - from;
  }
}
