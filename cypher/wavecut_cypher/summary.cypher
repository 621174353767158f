// summary: Exact statistics of the whole property, without reading a node of yours.
// Parameters: $model, $property, $index
// Columns: count, mean, stdev, min, max
// Example: {model: 'jobs', property: 'rate', index: null}
//
// $index is a position in a list property, or null for a number.
// stdev is the sample standard deviation, as from stDev().
MATCH (model:WavecutModel {name: $model}) WHERE model.format = 4 AND model.pack IS NULL
  AND model.upgrading_from IS NULL AND $property IN model.properties
  AND coalesce(-model['length_' + $property] <= $index < model['length_' + $property],
               model['length_' + $property] IS NULL AND coalesce($index, 0) = 0)
WITH model.build AS build, coalesce($index, 0) AS i
MATCH (root:WavecutRegion {model: $model, id: 0}) WHERE root.build = build
WITH root, i, [name IN ['mean_', 'stdev_', 'min_', 'max_'] | ([] + root[name + $property])[i]] AS figures
WITH root, i, CASE WHEN NOT isNaN(figures[0]) THEN figures END AS figures
RETURN CASE WHEN figures IS NULL THEN 0
            ELSE coalesce(([] + root['count_' + $property])[i], root.size) END AS count,
       figures[0] AS mean, figures[1] AS stdev, figures[2] AS min, figures[3] AS max
