// The pages hold sorted keys, so the first that reaches this key is the only one that can have it.
OPTIONAL CALL (build, key) {
  MATCH (page:WavecutMembers) USING INDEX page:WavecutMembers(build, last)
  WHERE page.build = build AND page.last >= key
  RETURN page ORDER BY page.build, page.last LIMIT 1
}
