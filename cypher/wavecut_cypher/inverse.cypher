// inverse: A node's value by the inverse transform, at a chosen resolution.
// Parameters: $model, $property, $regions
// Columns: value
// Example: MATCH (n:County {fips: '06037'}) <this block> RETURN value
//
// It adds the first $regions - 1 coefficients to the mean of the root, which gives the mean
// of the region that holds the node. No per-node details are added, so no bound applies.
CALL (n) {
  // Every row of a statement uses the build that was live when the statement began.
  OPTIONAL MATCH (model:WavecutModel {name: $model})
  WITH CASE WHEN timestamp() < model.handover THEN model.previous_build ELSE model.build END AS build
  OPTIONAL MATCH (n)-[member:WAVECUT_IN]->(leaf) WHERE leaf.build = build
  // A node into which two members were merged has two memberships. The first one counts.
  WITH * ORDER BY elementId(member) LIMIT 1
  WITH member, CASE WHEN member['missing_' + $property] IS NULL THEN leaf END AS leaf
  // The subquery makes the planner walk up from the leaf, never down from the root.
  CALL (leaf) {
    MATCH (leaf)<-[:WAVECUT_CHILD*0..]-(side)
    OPTIONAL MATCH (side)<-[link:WAVECUT_CHILD]-(split)
    WITH * WHERE split IS NULL OR split.rank < coalesce($regions, Infinity)
    WITH * ORDER BY side.depth
    RETURN head(collect(CASE WHEN split IS NULL THEN side['mean_' + $property] END)) AS mean,
           collect(CASE WHEN split IS NOT NULL THEN {
             sign: link.sign, coefficients: [] + split['coefficient_' + $property],
             size: side.size, counts: [] + side['count_' + $property]} END) AS terms
  }
  WITH mean, [] + mean AS means, terms, member['gaps_' + $property] AS gaps
  WITH mean, [i IN range(0, coalesce(size(means), 0) - 1) | CASE WHEN gaps[i] THEN NaN ELSE
    reduce(total = means[i], term IN terms |
      total + term.sign * term.coefficients[i] / coalesce(term.counts[i], term.size)) END] AS values
  RETURN CASE WHEN mean IS :: LIST<ANY> NOT NULL THEN values ELSE values[0] END AS value
}
