package wavecut.model;

/** Goes through a series in order. Stretches that it is not given are gaps. */
interface Scan {
  /** Takes values, of which {@code values[offset]} is at the position {@code span.from()}. */
  void add(Span span, double[] values, int offset);

  /**
   * Takes a stretch by its figures alone, if those will do. Otherwise it is given the values.
   *
   * @param at where its figures are, in the order of {@link wavecut.codec.Stretches}
   */
  @SuppressWarnings("unused")
  default boolean addWhole(Span span, double[] figures, int at) {
    return false;
  }
}
