// inverse: A node's value by the inverse transform, at a chosen resolution.
// Parameters: $model, $property, $regions
// Columns: value
// Example: MATCH (n:County {fips: '06037'}) <this block> RETURN value
//
// The root's mean and the first $regions - 1 coefficients add up to the mean of the region that
// holds the node. That mean is read directly, since adding huge and small terms loses digits.
// No per-node details are added, so no bound applies.
CALL (n) {
  // part: key
  // part: page
  // part: leaf
  WITH page, row, CASE WHEN page['rows_missing_' + $property][row] THEN null ELSE leaf END AS leaf
  // The subquery makes the planner walk up from the leaf, never down from the root.
  CALL (leaf) {
    // The split of rank r makes the regions 2r - 1 and 2r, and a child has a larger id.
    OPTIONAL MATCH (leaf)<-[:WAVECUT_CHILD*0..]-(region)
    WHERE region.id < 2 * floor(coalesce($regions, Infinity)) - 1
    WITH region ORDER BY region.id DESC LIMIT 1
    RETURN region['mean_' + $property] AS mean
  }
  WITH mean, [] + mean AS means, page['row' + row + '_gaps_' + $property] AS gaps
  RETURN CASE WHEN gaps IS NULL OR mean IS NULL THEN mean
    ELSE [i IN range(0, size(means) - 1) | CASE WHEN gaps[i] THEN NaN ELSE means[i] END] END AS value
}
