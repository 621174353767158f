WITH node, leaf, estimate,
  [stored IN [node[$property]] WHERE NOT is_on_no_node AND none(kept IN others WHERE node[kept] IS NOT NULL) |
    CASE WHEN valueType(stored) STARTS WITH 'VECTOR' THEN toFloatList(stored)[i] ELSE ([] + stored)[i] END][0] AS own
WITH node, leaf, CASE WHEN leaf.low <= own <= leaf.high AND estimate - leaf.bound <= own <= estimate + leaf.bound
                      THEN own ELSE estimate END AS value
