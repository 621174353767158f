// region: The region that holds a node: its leaf, or the one at a chosen resolution.
// Parameters: $model, $property, $regions
// Columns: region
// Example: MATCH (n:County {fips: '06037'}) <this block> RETURN region.id, region.size
//
// region is a WavecutRegion node. Null $regions gives the leaf. All properties of a model share
// one tree, so $property may be null.
CALL (n) {
  // Every row of a statement uses the build that was live when the statement began.
  OPTIONAL MATCH (model:WavecutModel {name: $model})
  WHERE $property IS NULL OR $property IN model.properties
  WITH CASE WHEN timestamp() < model.handover THEN model.previous_build ELSE model.build END AS build
  OPTIONAL MATCH (n)-[member:WAVECUT_IN]->(leaf) WHERE leaf.build = build
  // A node that was merged from two modelled nodes has two memberships. Use the first.
  WITH leaf LIMIT 1
  // The split of rank r makes the regions 2r - 1 and 2r, and a child has a larger id.
  OPTIONAL MATCH (leaf)<-[:WAVECUT_CHILD*0..]-(region)
  WHERE region.id < 2 * floor(coalesce($regions, Infinity)) - 1
  RETURN region ORDER BY region.id DESC LIMIT 1
}
