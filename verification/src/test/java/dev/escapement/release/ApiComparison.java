package dev.escapement.release;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Compares two {@link ApiListing}s. Every released line must still be there, with no new
 * restriction, and a released type must have no new abstract method.
 */
final class ApiComparison {
  static final String INDENT = "  ";
  static final String NOT_PUBLIC = " [not public]";
  static final String FINAL = " [final]";
  static final String ABSTRACT = " [abstract]";

  /** A line without its restrictions. A heading is its own owner. */
  private record Fact(String owner, String text) {
    boolean isHeading() {
      return owner.equals(text);
    }

    @Override
    public String toString() {
      return isHeading() ? owner : owner + ":" + text.substring(1);
    }
  }

  private ApiComparison() {}

  static List<String> breaks(List<String> released, List<String> present) {
    Map<Fact, Set<String>> before = parse(released);
    Map<Fact, Set<String>> now = parse(present);
    List<String> breaks = new ArrayList<>();
    before.forEach(
        (fact, restrictions) -> {
          if (!now.containsKey(fact)) {
            breaks.add(fact + " is gone or has changed");
          }
        });
    now.forEach(
        (fact, restrictions) -> {
          Set<String> owner = before.get(new Fact(fact.owner, fact.owner));
          Set<String> known = before.get(fact);
          for (String restriction : restrictions) {
            // Nobody has extended a type that was final.
            boolean matters =
                owner != null
                    && (restriction.equals(NOT_PUBLIC) || !owner.contains(FINAL) || isField(fact));
            if (matters
                && (known == null ? restriction.equals(ABSTRACT) : !known.contains(restriction))) {
              breaks.add(fact + (known == null ? " is new and" : " has become") + restriction);
            }
          }
        });
    return breaks;
  }

  private static boolean isField(Fact fact) {
    return !fact.isHeading() && !fact.text.contains("(");
  }

  private static Map<Fact, Set<String>> parse(List<String> lines) {
    Map<Fact, Set<String>> facts = new LinkedHashMap<>();
    String owner = "";
    for (String line : lines) {
      String text = line.replace(NOT_PUBLIC, "").replace(FINAL, "").replace(ABSTRACT, "");
      owner = line.startsWith(INDENT) ? owner : text;
      // A method that widens an inherited one has two lines, of which the freer one holds.
      facts.merge(
          new Fact(owner, text),
          Stream.of(NOT_PUBLIC, FINAL, ABSTRACT).filter(line::contains).collect(Collectors.toSet()),
          (one, other) -> one.size() < other.size() ? one : other);
    }
    return facts;
  }
}
