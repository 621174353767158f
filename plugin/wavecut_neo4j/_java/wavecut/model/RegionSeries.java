package wavecut.model;

import java.util.ArrayList;
import java.util.List;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.Transaction;

/** The mean series of regions, between two ends as the user gave them. */
public record RegionSeries(
    Transaction transaction, Model model, String property, Object from, Object to) {
  /** The mean of a region's members at each position. */
  public double[] of(Node region) {
    return model.isPacked()
        ? Visit.call(transaction, visit -> decoded(visit, region))
        : stored(region);
  }

  /** In a model of regions, a region holds its own means. */
  private double[] stored(Node region) {
    Estimates means = LeafEstimates.ofRegion(region, property, model.axis());
    return means.values(Span.between(from, to, means));
  }

  /** In a packed model, its members are decoded. Each mean is within the bound of the true one. */
  private double[] decoded(Visit visit, Node region) {
    List<Summary> steps = new ArrayList<>();
    for (Membership member : Membership.within(visit, model, region)) {
      if (member.isAbsent()) {
        continue;
      }
      Estimates estimates = new PackedEstimates(visit, model, member, property);
      double[] values = estimates.values(Span.between(from, to, estimates));
      for (int i = 0; i < values.length; i++) {
        if (i == steps.size()) {
          steps.add(new Summary());
        }
        steps.get(i).add(values[i]);
      }
    }
    return steps.stream().mapToDouble(Summary::mean).toArray();
  }
}
