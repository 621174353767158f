// Every row of a statement uses the build that was live when the statement began.
OPTIONAL MATCH (model:WavecutModel {name: $model})
WITH model, CASE WHEN timestamp() < model.switch_at THEN 'replaced_' ELSE '' END AS which
// A node is known by its label and key. A compacted one has kept the key that it had.
WITH model, model[which + 'build'] AS build, coalesce(n['wavecut_key_' + $model],
  CASE WHEN any(label IN model[which + 'labels'] WHERE label IN labels(n))
       THEN n[model[which + 'key']] END) AS key
