// How to find a member's node. A compacted one has kept its key, and may have another by now.
WITH *, {key: model.key, labels: model.labels,
         kept: CASE WHEN model.has_kept_keys THEN 'wavecut_key_' + $model END} AS known
WITH *, COLLECT {
  WITH known WHERE model.has_kept_keys
  CALL (known) {
    MATCH (node) WHERE node[known.kept] IS NOT NULL RETURN node
  }
  WITH node WHERE NOT coalesce(node[known.kept] = node[known.key], false)
    OR none(label IN known.labels WHERE label IN labels(node))
  RETURN node
} AS renumbered
