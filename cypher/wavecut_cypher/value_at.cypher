// value_at: One element of a node's list, and bounds on the true one.
// Parameters: $model, $property, $index
// Columns: value, low, high
// Example: MATCH (n:Sensor {id: '773869'}) <this block> RETURN value, low, high
//
// A node outside the model, a gap, and a position that is null or beyond the list get nulls.
CALL (n) {
  // Every row of a statement uses the build that was live when the statement began.
  OPTIONAL MATCH (model:WavecutModel {name: $model})
  WITH CASE WHEN timestamp() < model.handover THEN model.previous_build ELSE model.build END AS build,
       coalesce($index, CASE WHEN model['length_' + $property] IS NULL THEN 0 END) AS i
  OPTIONAL MATCH (n)-[member:WAVECUT_IN]->(leaf) WHERE leaf.build = build
  // A node that was merged from two modelled nodes has two memberships. Use the first.
  WITH * LIMIT 1
  WITH i, member, CASE WHEN member['missing_' + $property] OR member['gaps_' + $property][i]
                       THEN null ELSE leaf END AS leaf
  WITH leaf['bound_' + $property] AS bound,
       ([] + leaf['min_' + $property])[i] AS low,
       ([] + leaf['max_' + $property])[i] AS high,
       ([] + leaf['mean_' + $property])[i] + coalesce(leaf['step_' + $property], 0) * (
         coalesce(member['details_' + $property][i], 0) - coalesce(member['offset_' + $property], 0)
       ) AS value
  WITH bound, low, high,
       CASE WHEN value < low THEN low WHEN value > high THEN high ELSE value END AS value
  RETURN value,
         CASE WHEN value - bound > low THEN value - bound ELSE low END AS low,
         CASE WHEN value + bound < high THEN value + bound ELSE high END AS high
}
