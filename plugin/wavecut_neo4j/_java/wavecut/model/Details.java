package wavecut.model;

import java.util.Map;
import org.neo4j.graphdb.Node;

/**
 * What a page records of one member's value in a model of regions.
 *
 * @param lowest its lowest step from the leaf's mean
 * @param above each element's steps above that, or null for none
 * @param gaps which elements are missing, or null for none
 */
record Details(boolean isMissing, double lowest, Object above, boolean[] gaps) {
  static final Details NONE = new Details(false, 0, null, null);

  static Details of(Node page, int row, String property) {
    String missing = "rows_missing_" + property;
    String up = "rows_up_" + property;
    String down = "rows_down_" + property;
    String above = "row" + row + "_details_" + property;
    String gaps = "row" + row + "_gaps_" + property;
    Map<String, Object> stored = page.getProperties(missing, up, down, above, gaps);
    return new Details(
        stored.get(missing) instanceof boolean[] flags && flags[row],
        Stored.element(stored.get(up), row, 0) - Stored.element(stored.get(down), row, 0),
        stored.get(above),
        stored.get(gaps) instanceof boolean[] flags ? flags : null);
  }
}
