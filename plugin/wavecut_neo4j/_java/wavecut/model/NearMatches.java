package wavecut.model;

import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;

/** Suggestions for a mistyped name. */
public final class NearMatches {
  private static final int MOST_SUGGESTED = 3;
  private static final int MOST_LISTED = 10;

  private NearMatches() {}

  /** A sentence for an error: the names closest to the typed one, or else some that exist. */
  public static String of(String typed, Collection<String> known) {
    int allowed = Math.max(2, typed.length() / 3);
    List<String> close =
        known.stream()
            .filter(name -> distance(typed, name) <= allowed)
            .sorted(Comparator.comparingInt(name -> distance(typed, name)))
            .limit(MOST_SUGGESTED)
            .toList();
    return close.isEmpty() ? all(known) : "Did you mean " + quoted(close, " or ") + "?";
  }

  /** A sentence that lists the names. */
  static String all(Collection<String> known) {
    if (known.isEmpty()) {
      return "There are none.";
    }
    String more = known.size() > MOST_LISTED ? " and more." : ".";
    return "Choose from "
        + quoted(known.stream().sorted().limit(MOST_LISTED).toList(), ", ")
        + more;
  }

  private static String quoted(List<String> names, String separator) {
    return names.stream().map(name -> "'" + name + "'").collect(Collectors.joining(separator));
  }

  /** Levenshtein's distance, whatever the case. */
  private static int distance(String typed, String name) {
    String one = typed.toLowerCase(Locale.ROOT);
    String other = name.toLowerCase(Locale.ROOT);
    int[] row = new int[other.length() + 1];
    for (int j = 0; j < row.length; j++) {
      row[j] = j;
    }
    for (int i = 0; i < one.length(); i++) {
      int diagonal = row[0]++;
      for (int j = 1; j < row.length; j++) {
        int replaced = diagonal + (one.charAt(i) == other.charAt(j - 1) ? 0 : 1);
        diagonal = row[j];
        row[j] = Math.min(replaced, Math.min(row[j], row[j - 1]) + 1);
      }
    }
    return row[other.length()];
  }
}
