// cut_edges: The linked pairs of nodes that lie in different leaves, each pair once.
// Parameters: $model, $property
// Columns: source, target, split
// Example: {model: 'jobs', property: 'rate'}
//
// split is the id of the region whose split separated them.
// All properties of a model share one cut.
MATCH (model:WavecutModel {name: $model}) WHERE $property IS NULL OR $property IN model.properties
WITH model.build AS build
MATCH (source)-[cut:WAVECUT_CUT {build: build}]->(target)
RETURN source, target, cut.split AS split
