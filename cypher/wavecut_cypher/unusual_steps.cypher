// unusual_steps: The list positions that the regions explain worst.
// Parameters: $model, $property, $limit
// Columns: index, score
// Example: {model: 'speeds', property: 'speed', limit: 10}
//
// score is the root mean square distance of the nodes from their leaves' means at that position.
MATCH (model:WavecutModel {name: $model}) WHERE model.format = 4 AND model.pack IS NULL
  AND model.upgrading_from IS NULL AND $property IN model.properties
WITH model.build AS build
MATCH (root:WavecutRegion {model: $model, id: 0}) WHERE root.build = build
WITH coalesce([] + root['rmse_' + $property], []) AS scores
UNWIND range(0, size(scores) - 1) AS position
WITH position, scores[position] AS score WHERE NOT isNaN(score)
RETURN position AS index, score
ORDER BY score DESC, position LIMIT $limit
