// The figures of the `chosen` leaves, each at the place of its id.
WITH *, COLLECT {
  MATCH (leaf:WavecutRegion {model: $model}) WHERE leaf.id >= 0 AND leaf.build = build
  RETURN CASE WHEN leaf.id IN chosen THEN {
    id: leaf.id,
    step: coalesce(leaf['step_' + $property], 0),
    bound: coalesce(leaf['bound_' + $property], Infinity),
    is_uniform: leaf['step_' + $property] IS NULL AND leaf['count_' + $property] IS NULL,
    mean: ([] + leaf['mean_' + $property])[i],
    low: ([] + leaf['min_' + $property])[i],
    high: ([] + leaf['max_' + $property])[i]
  } END ORDER BY leaf.id
} AS leaves
