// borders: Pairs of neighbouring leaves, the largest jump between their means first.
// Parameters: $model, $property, $index, $limit
// Columns: region, neighbour, edges, jump
// Example: {model: 'jobs', property: 'rate', index: null, limit: 10}
//
// $index is a position in a list property, or null for a number.
// region and neighbour are ids, and region has the higher mean.
MATCH (model:WavecutModel {name: $model}) WHERE model.format = 4 AND model.pack IS NULL
  AND model.upgrading_from IS NULL AND $property IN model.properties
  AND coalesce(-model['length_' + $property] <= $index < model['length_' + $property],
               model['length_' + $property] IS NULL AND coalesce($index, 0) = 0)
WITH model.build AS build, coalesce($index, 0) AS i
MATCH (a:WavecutLeaf {build: build})
WITH a, i, ([] + a['mean_' + $property])[i] AS mean
MATCH (a)-[border:WAVECUT_BORDERS]->(b)
WITH a, b, border, mean - ([] + b['mean_' + $property])[i] AS rise
WHERE NOT isNaN(rise)
RETURN CASE WHEN rise < 0 THEN b.id ELSE a.id END AS region,
       CASE WHEN rise < 0 THEN a.id ELSE b.id END AS neighbour,
       border.edges AS edges, abs(rise) AS jump
ORDER BY jump DESC, region, neighbour LIMIT $limit
