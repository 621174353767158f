// value: The approximate value of a node, and bounds on the true one.
// Parameters: $model, $property
// Columns: value, low, high
// Example: MATCH (n:County {fips: '06037'}) <this block> RETURN value, low, high
//
// A list comes back as three lists, with NaN in its gaps. A node outside the model,
// or one that had no value, gets nulls.
CALL (n) {
  // part: key
  // part: page
  // part: leaf
  WITH page, row, CASE WHEN page['rows_missing_' + $property][row] THEN null ELSE leaf END AS leaf
  WITH leaf['mean_' + $property] AS mean,
       [] + leaf['min_' + $property] AS lows,
       [] + leaf['max_' + $property] AS highs,
       leaf['bound_' + $property] AS bound,
       coalesce(leaf['step_' + $property], 0) AS step,
       page['row' + row + '_details_' + $property] AS details,
       coalesce(page['rows_up_' + $property][row], 0) - coalesce(page['rows_down_' + $property][row], 0) AS lowest,
       page['row' + row + '_gaps_' + $property] AS gaps
  // Adding a number to [] makes it a list of one, so one formula serves numbers and lists.
  WITH *, [] + mean AS means, range(0, coalesce(size(lows), 0) - 1) AS positions
  WITH *, [i IN positions | means[i] + step * (coalesce(details[i], 0) + lowest)] AS values
  WITH *, [i IN positions | CASE
    WHEN gaps[i] THEN NaN
    WHEN values[i] < lows[i] THEN lows[i]
    WHEN values[i] > highs[i] THEN highs[i]
    ELSE values[i] END] AS values
  WITH mean IS :: LIST<ANY> NOT NULL AS isList, values,
       [i IN positions | CASE WHEN gaps[i] THEN NaN
         WHEN values[i] - bound > lows[i] THEN values[i] - bound ELSE lows[i] END] AS lows,
       [i IN positions | CASE WHEN gaps[i] THEN NaN
         WHEN values[i] + bound < highs[i] THEN values[i] + bound ELSE highs[i] END] AS highs
  RETURN CASE WHEN isList THEN values ELSE values[0] END AS value,
         CASE WHEN isList THEN lows ELSE lows[0] END AS low,
         CASE WHEN isList THEN highs ELSE highs[0] END AS high
}
