// between: The nodes with a value from $low to $high, skipping regions that cannot match.
// Parameters: $model, $property, $index, $low, $high
// Columns: node, value
// Example: {model: 'jobs', property: 'rate', index: null, low: 20, high: 100}
//
// $index is a position in a list property, or null for a number. Both ends are included.
// It is exact while the source property is there, and uses the approximation once it is not.
MATCH (model:WavecutModel {name: $model})
WITH model.build AS build, coalesce($index, 0) AS i
MATCH (leaf:WavecutLeaf {build: build})
WITH leaf, i, coalesce(leaf['step_' + $property], 0) AS step,
     ([] + leaf['mean_' + $property])[i] AS mean,
     ([] + leaf['min_' + $property])[i] AS low,
     ([] + leaf['max_' + $property])[i] AS high
WHERE low <= $high AND $low <= high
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
WHERE $low <= value <= $high
RETURN node, value
