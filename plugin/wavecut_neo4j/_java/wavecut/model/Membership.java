package wavecut.model;

import java.util.function.Consumer;
import org.neo4j.graphdb.Direction;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.Relationship;
import org.neo4j.graphdb.ResourceIterable;

/** A node's place in one build: its leaf, and the relationship that leads there. */
public record Membership(Relationship link, Node leaf) {
  /** The membership, or null for a null node and for one outside the build. */
  public static Membership of(Node node, Model model) {
    if (node == null) {
      return null;
    }
    try (ResourceIterable<Relationship> links =
        node.getRelationships(Direction.OUTGOING, Names.IN)) {
      for (Relationship link : links) {
        Node leaf = link.getEndNode();
        // A node that was merged from two members has two. The plain helpers take the first too.
        if (Model.isOfBuild(leaf, model.build())) {
          return new Membership(link, leaf);
        }
      }
    }
    return null;
  }

  /** Visits the memberships of a region's leaves. */
  static void visitAll(Node region, Consumer<Membership> visit) {
    try (ResourceIterable<Relationship> links =
        region.getRelationships(Direction.INCOMING, Names.IN)) {
      links.forEach(link -> visit.accept(new Membership(link, region)));
    }
    PackedSeries.below(region, Names.CHILD).forEach(child -> visitAll(child, visit));
  }

  /** The region that holds the node when the tree is cut back to so many regions. */
  public Node region(int regions) {
    Node region = leaf;
    // The split of rank r makes the regions 2r - 1 and 2r, and ids grow downwards.
    while (((Number) region.getProperty("id")).longValue() >= 2L * regions - 1) {
      Relationship fromParent = region.getSingleRelationship(Names.CHILD, Direction.INCOMING);
      if (fromParent == null) {
        throw new IllegalStateException("The model's tree is damaged. See `wavecut verify`.");
      }
      region = fromParent.getStartNode();
    }
    return region;
  }
}
