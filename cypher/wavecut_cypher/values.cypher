// values: The approximate value of every node of the model.
// Parameters: $model, $property, $index
// Columns: node, value
// Example: {model: 'jobs', property: 'rate', index: null}
//
// $index is a position in a list property, or null for a number. A missing value is null.
MATCH (model:WavecutModel {name: $model}) WHERE model.format = 1 AND $property IN model.properties
  AND coalesce(-model['length_' + $property] <= $index < model['length_' + $property],
               model['length_' + $property] IS NULL AND coalesce($index, 0) = 0)
WITH model.build AS build, coalesce($index, 0) AS i
// Starting from the leaves reads each of them once, rather than once for each member.
MATCH (leaf:WavecutLeaf {build: build})
WITH leaf, i, coalesce(leaf['step_' + $property], 0) AS step,
     leaf['step_' + $property] IS NULL AND leaf['count_' + $property] IS NULL AS uniform,
     ([] + leaf['mean_' + $property])[i] AS mean,
     ([] + leaf['min_' + $property])[i] AS low,
     ([] + leaf['max_' + $property])[i] AS high
MATCH (leaf)<-[member:WAVECUT_IN]-(node)
// A node that was merged from two modelled nodes has two memberships. Use the first.
WHERE CASE WHEN COUNT { (node)-[:WAVECUT_IN]->() } = 1 THEN true
  ELSE member = [(node)-[link:WAVECUT_IN]->(region) WHERE region.build = leaf.build | link][0] END
RETURN node, CASE
  // With no bound and no missing value, there is nothing to read on the memberships.
  WHEN uniform THEN mean
  WHEN member['missing_' + $property] OR member['gaps_' + $property][i] THEN null
  ELSE [value IN [mean + step * (coalesce(member['details_' + $property][i], 0)
                                 - coalesce(member['offset_' + $property], 0))] |
        CASE WHEN value < low THEN low WHEN value > high THEN high ELSE value END][0] END AS value
