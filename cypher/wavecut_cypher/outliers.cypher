// outliers: The nodes that lie furthest from their region's mean.
// Parameters: $model, $property, $index, $limit
// Columns: node, value, expected
// Example: {model: 'jobs', property: 'rate', index: null, limit: 10}
//
// $index is a position in a list property, or null for a number.
// value is the source property's, or the approximation once that is gone.
MATCH (model:WavecutModel {name: $model})
WITH model.build AS build, coalesce($index, 0) AS i
MATCH (leaf:WavecutLeaf {build: build})
WITH leaf, i, coalesce(leaf['step_' + $property], 0) AS step,
     ([] + leaf['mean_' + $property])[i] AS mean,
     ([] + leaf['min_' + $property])[i] AS low,
     ([] + leaf['max_' + $property])[i] AS high
WHERE NOT isNaN(mean)
// Each leaf holds its own min and max, so the $limit widest leaves hold the answer.
WITH * ORDER BY CASE WHEN high - mean > mean - low THEN high - mean ELSE mean - low END DESC
LIMIT $limit
MATCH (leaf)<-[member:WAVECUT_IN]-(node)
// A node into which two members were merged has two memberships. The first one counts.
WHERE CASE WHEN COUNT { (node)-[:WAVECUT_IN]->() } = 1 THEN true ELSE NOT EXISTS {
  (node)-[other:WAVECUT_IN]->(its) WHERE its.build = leaf.build AND elementId(other) < elementId(member)
} END
WITH *, ([] + node[$property])[i] AS source
WITH *, CASE
  WHEN source IS NOT NULL OR member['missing_' + $property] OR member['gaps_' + $property][i] THEN null
  ELSE mean + step * (coalesce(member['details_' + $property][i], 0)
                      - coalesce(member['offset_' + $property], 0)) END AS stored
WITH node, mean, coalesce(
  source, CASE WHEN stored < low THEN low WHEN stored > high THEN high ELSE stored END) AS value
WHERE NOT isNaN(value)
RETURN node, value, mean AS expected
ORDER BY abs(value - expected) DESC LIMIT $limit
