// summary: Exact statistics of the whole property, without reading a node of yours.
// Parameters: $model, $property, $index
// Columns: count, mean, stdev, min, max
// Example: {model: 'jobs', property: 'rate', index: null}
//
// $index is a position in a list property, or null for a number.
// stdev is the sample standard deviation, as from stDev().
MATCH (model:WavecutModel {name: $model}) WHERE model.format = 1 AND $property IN model.properties
  AND coalesce(-model['length_' + $property] <= $index < model['length_' + $property],
               model['length_' + $property] IS NULL AND coalesce($index, 0) = 0)
WITH model.build AS build, coalesce($index, 0) AS i
MATCH (root:WavecutRegion {model: $model, id: 0}) WHERE root.build = build
WITH root, i, [name IN ['mean_', 'stdev_', 'min_', 'max_'] | ([] + root[name + $property])[i]] AS found
WITH root, i, CASE WHEN NOT isNaN(found[0]) THEN found END AS found
RETURN CASE WHEN found IS NULL THEN 0
            ELSE coalesce(([] + root['count_' + $property])[i], root.size) END AS count,
       found[0] AS mean, found[1] AS stdev, found[2] AS min, found[3] AS max
