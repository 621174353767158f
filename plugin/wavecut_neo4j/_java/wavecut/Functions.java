package wavecut;

import java.util.List;
import java.util.Map;
import org.neo4j.graphdb.GraphDatabaseService;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.Transaction;
import org.neo4j.procedure.Context;
import org.neo4j.procedure.Description;
import org.neo4j.procedure.Name;
import org.neo4j.procedure.NotThreadSafe;
import org.neo4j.procedure.UserFunction;

/**
 * The functions on one node. A null node, one outside the model, and a gap give null.
 *
 * <p>Optional arguments are Objects, since Neo4j takes a String's default "null" for that text.
 */
public final class Functions {
  @Context public Transaction transaction;
  @Context public GraphDatabaseService database;

  @NotThreadSafe
  @UserFunction("wavecut.value")
  @Description("A node's approximate value: a number, or a whole list with NaN in its gaps.")
  public Object value(
      @Name("node") Node node,
      @Name("model") String model,
      @Name(value = "property", defaultValue = "null") Object property) {
    Estimates own = estimates(node, model, property);
    return own == null ? null : shaped(own, own.values(new Span(0, own.length())));
  }

  @NotThreadSafe
  @UserFunction("wavecut.bounds")
  @Description("{value, low, high}: a node's approximate value, and bounds on the true one.")
  public Map<String, Object> bounds(
      @Name("node") Node node,
      @Name("model") String model,
      @Name(value = "property", defaultValue = "null") Object property) {
    Estimates own = estimates(node, model, property);
    if (own == null) {
      return null;
    }
    Estimates.Bounded all = own.bounded(new Span(0, own.length()));
    return Map.of(
        "value", shaped(own, all.value()),
        "low", shaped(own, all.low()),
        "high", shaped(own, all.high()));
  }

  @NotThreadSafe
  @UserFunction("wavecut.at")
  @Description("One element of a node's list, at a position counted from 0, or at a time.")
  public Double at(
      @Name("node") Node node,
      @Name("model") String model,
      @Name("position") Object position,
      @Name(value = "property", defaultValue = "null") Object property) {
    Estimates own = list(node, model, property);
    double value =
        own == null
            ? Double.NaN
            : own.values(Span.at(position, find(model).axis(), own::lengthReaching))[0];
    return Double.isNaN(value) ? null : value;
  }

  @NotThreadSafe
  @UserFunction("wavecut.slice")
  @Description("The elements of a node's list from `from` up to but not including `to`.")
  public List<Double> slice(
      @Name("node") Node node,
      @Name("model") String model,
      @Name(value = "from", defaultValue = "null") Object from,
      @Name(value = "to", defaultValue = "null") Object to,
      @Name(value = "property", defaultValue = "null") Object property) {
    Estimates own = list(node, model, property);
    return own == null
        ? null
        : Stored.toList(own.values(Span.between(from, to, find(model).axis(), own)));
  }

  @NotThreadSafe
  @UserFunction("wavecut.stats")
  @Description("{count, mean, min, max, error} of a slice. The true ones are within `error`.")
  public Map<String, Object> stats(
      @Name("node") Node node,
      @Name("model") String model,
      @Name(value = "from", defaultValue = "null") Object from,
      @Name(value = "to", defaultValue = "null") Object to,
      @Name(value = "property", defaultValue = "null") Object property) {
    Estimates own = list(node, model, property);
    return own == null
        ? null
        : own.summary(Span.between(from, to, find(model).axis(), own)).toMap();
  }

  @NotThreadSafe
  @UserFunction("wavecut.region")
  @Description("The region that holds a node: its leaf, or the one among so many `regions`.")
  public Node region(
      @Name("node") Node node,
      @Name("model") String model,
      @Name(value = "regions", defaultValue = "null") Object regions) {
    int wanted = Arguments.regions(regions);
    Membership membership = Membership.of(node, find(model));
    return membership == null ? null : membership.region(wanted);
  }

  @UserFunction("wavecut.version")
  @Description("The release of wavecut that built this jar.")
  public String version() {
    return Resources.text("version.txt");
  }

  @UserFunction("wavecut.fingerprint")
  @Description("A hash of this jar's sources, by which `wavecut plugin status` knows an old one.")
  public String fingerprint() {
    return Resources.text("fingerprint.txt");
  }

  private Model find(String name) {
    return Model.find(transaction, database.databaseName(), name);
  }

  private Estimates estimates(Node node, String name, Object given) {
    Model model = find(name);
    String property = model.property(given);
    Membership membership = Membership.of(node, model);
    if (membership == null) {
      return null;
    }
    return model.isPacked()
        ? new PackedEstimates(transaction, model, membership, property)
        : LeafEstimates.of(membership, property);
  }

  private Estimates list(Node node, String model, Object property) {
    Estimates own = estimates(node, model, property);
    if (own != null && !own.isList()) {
      throw new IllegalArgumentException(
          "Property '"
              + find(model).property(property)
              + "' is a number, not a list. Use wavecut.value.");
    }
    return own;
  }

  private static Object shaped(Estimates own, double[] values) {
    return own.isList() ? Stored.toList(values) : Double.valueOf(values[0]);
  }
}
