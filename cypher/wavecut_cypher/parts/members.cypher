// part: lookup
MATCH (root:WavecutRegion {model: $model, id: 0}) WHERE root.build = build
WITH *, root.members[0] AS version
WITH *, COLLECT {
  MATCH (page:WavecutMembers) USING INDEX page:WavecutMembers(build, last)
  WHERE page.build = build AND page.last IS NOT NULL AND coalesce(page.version, 0) = version
  RETURN page
} AS pages
// The pages go in up to 16 lots, which saves memory. With no index on the key, each takes a scan.
WITH *, 200 + size(pages) / 16 AS lot
UNWIND range(0, size(pages) - 1, lot) AS first
CALL (pages, first, lot, leaves, known, renumbered) {
  UNWIND pages[first..first + lot] AS page
  WITH page, page.keys AS keys, page.leaves AS ids
  UNWIND [row IN range(0, size(ids) - 1) WHERE leaves[ids[row]].id = ids[row]] AS row
  WITH collect([keys[row], page, row, ids[row]]) AS members
  // part: nodes
  RETURN node, member[1] AS page, member[2] AS row, leaves[member[3]] AS leaf
}
