// between: The nodes with a value from $low to $high, skipping regions that cannot match.
// Parameters: $model, $property, $index, $low, $high
// Columns: node, value
// Example: {model: 'jobs', property: 'rate', index: null, low: 20, high: 100}
//
// $index is a position in a list property, or null for a number. Both ends are included.
// value is read from the node if it still lies within the bounds that the helper `value` gives.
// If it has moved outside them, or has been compacted, value is the approximation.
MATCH (model:WavecutModel {name: $model}) WHERE model.format = 1 AND $property IN model.properties
  AND coalesce(-model['length_' + $property] <= $index < model['length_' + $property],
               model['length_' + $property] IS NULL AND coalesce($index, 0) = 0)
WITH model, $property IN coalesce(model.computed, []) AS computed
// A computed value is on no node. Without a bound, all nodes of a leaf would get the same value.
WHERE NOT computed OR model['bound_' + $property] IS NOT NULL
WITH model.build AS build, coalesce($index, 0) AS i, computed OR model.compacted IS NOT NULL AS compacted,
     // If another model has compacted a list, it begins at a later step and cannot be used.
     COLLECT { MATCH (other:WavecutModel) WHERE other.compacted AND other.readings IS NULL
               AND $property IN other.properties RETURN other.build } AS others
MATCH (leaf:WavecutLeaf {build: build})
WITH leaf, i, compacted, others, coalesce(leaf['step_' + $property], 0) AS step,
     coalesce(leaf['bound_' + $property], Infinity) AS bound,
     ([] + leaf['mean_' + $property])[i] AS mean,
     ([] + leaf['min_' + $property])[i] AS low,
     ([] + leaf['max_' + $property])[i] AS high
WHERE low <= $high AND $low <= high
MATCH (leaf)<-[member:WAVECUT_IN]-(node)
// A node that was merged from two modelled nodes has two memberships. Use the first.
WHERE CASE WHEN COUNT { (node)-[:WAVECUT_IN]->() } = 1 THEN true
  ELSE member = [(node)-[link:WAVECUT_IN]->(region) WHERE region.build = leaf.build | link][0] END
WITH node, mean, low, high, bound, CASE
  WHEN member['missing_' + $property] OR member['gaps_' + $property][i] THEN null
  ELSE mean + step * (coalesce(member['details_' + $property][i], 0)
                      - coalesce(member['offset_' + $property], 0)) END AS value,
  [stored IN [node[$property]] WHERE CASE WHEN compacted THEN false WHEN others = [] THEN true
     ELSE NOT EXISTS { (node)-[:WAVECUT_IN]->(its) WHERE its.build IN others } END | CASE
    WHEN valueType(stored) STARTS WITH 'VECTOR' THEN toFloatList(stored)[i] ELSE ([] + stored)[i] END][0] AS source
WITH *, CASE WHEN value < low THEN low WHEN value > high THEN high ELSE value END AS value
WITH node, mean, CASE WHEN low <= source <= high AND value - bound <= source <= value + bound
                      THEN source ELSE value END AS value
WHERE $low <= value <= $high
RETURN node, value
