package wavecut.model;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Supplier;

/** A member's values in a packed model: what was synced or ingested, and never its list. */
final class PackedEstimates implements Estimates {
  private final Visit visit;
  private final Model model;
  private final PackedSeries series;
  private final int slot;

  private record Part(Span span, double[] values, int offset) {}

  private static final class Parts implements Scan {
    private final List<Part> parts = new ArrayList<>();

    @Override
    public void add(Span span, double[] values, int offset) {
      parts.add(new Part(span, values, offset));
    }
  }

  PackedEstimates(Visit visit, Model model, Membership membership, String property) {
    this.visit = visit;
    this.model = model;
    slot = membership.slot();
    series = PackedSeries.of(visit, model, property);
  }

  @Override
  public boolean isList() {
    return true;
  }

  @Override
  public TimeAxis axis() {
    return model.axis().fromStep(series.extent().first());
  }

  @Override
  public int length() {
    return (int) (series.extent().sealed() - series.extent().first());
  }

  @Override
  public double[] values(Span span) {
    // The array is made last, so that a damaged count cannot claim much memory.
    List<Part> parts = scan(span, Parts::new).parts;
    double[] values = new double[span.size()];
    Arrays.fill(values, Double.NaN);
    for (Part part : parts) {
      int place = part.span.from() - span.from();
      System.arraycopy(part.values, part.offset, values, place, part.span.size());
    }
    return values;
  }

  @Override
  public <S extends Scan> S scan(Span span, Supplier<S> newScan) {
    Span stored = new Span(Math.min(span.from(), length()), Math.min(span.to(), length()));
    return Segments.scan(visit, series, slot, series.extent().first(), stored, newScan);
  }

  @Override
  public Bounded bounded(Span span) {
    double[] value = values(span);
    double bound = error(span);
    double[] low = Arrays.stream(value).map(estimate -> estimate - bound).toArray();
    double[] high = Arrays.stream(value).map(estimate -> estimate + bound).toArray();
    return new Bounded(value, low, high);
  }

  @Override
  public double error(Span span) {
    return series.boundOf(slot);
  }
}
