// values: The approximate value of every node of the model.
// Parameters: $model, $property, $index
// Columns: node, value
// Example: {model: 'jobs', property: 'rate', index: null}
//
// $index is a position in a list property, or null for a number. A missing value is null.
MATCH (model:WavecutModel {name: $model}) WHERE model.format = 4 AND model.pack IS NULL
  AND model.upgrading_from IS NULL AND $property IN model.properties
  AND coalesce(-model['length_' + $property] <= $index < model['length_' + $property],
               model['length_' + $property] IS NULL AND coalesce($index, 0) = 0)
WITH model, model.build AS build, coalesce($index, 0) AS i
WITH *, COLLECT { MATCH (leaf:WavecutLeaf {build: build}) RETURN leaf.id } AS chosen
// part: leaves
// part: members
// part: estimate
RETURN node, estimate AS value
