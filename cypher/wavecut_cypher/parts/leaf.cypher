WITH model, build, key, page, page.keys AS keys
WITH model, build, key, page, keys, reduce(row = 0, half IN [32, 16, 8, 4, 2, 1] |
  CASE WHEN keys[row + half] <= key THEN row + half ELSE row END) AS row
WITH model, build, page, row, CASE WHEN keys[row] = key THEN page.leaves[row] END AS id
OPTIONAL MATCH (leaf:WavecutRegion {model: $model, id: id})
USING INDEX leaf:WavecutRegion(model, id) WHERE leaf.build = build
