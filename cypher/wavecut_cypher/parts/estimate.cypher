WITH *, CASE
  // With no bound and no missing value, there is nothing to read on the page.
  WHEN leaf.is_uniform THEN leaf.mean
  WHEN page['rows_missing_' + $property][row] OR page['row' + row + '_gaps_' + $property][i] THEN null
  ELSE [value IN [leaf.mean + leaf.step * (coalesce(page['row' + row + '_details_' + $property][i], 0)
          + coalesce(page['rows_up_' + $property][row], 0) - coalesce(page['rows_down_' + $property][row], 0))] |
        CASE WHEN value < leaf.low THEN leaf.low WHEN value > leaf.high THEN leaf.high ELSE value END][0]
  END AS estimate
