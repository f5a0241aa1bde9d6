package dev.escapement.internal.sizing;

import dev.escapement.RemovalCause;
import dev.escapement.internal.sizing.CacheSummary.Activity;
import dev.escapement.internal.sizing.CacheSummary.BoundKind;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * The report as one HTML page, which has no script and fetches nothing. It is all ASCII, so that it
 * reads alike in whichever encoding it is saved or served. The only text in it that users choose is
 * the names of caches.
 */
public final class ReportPage {
  private static final String HEAD =
      """
      <!DOCTYPE html>
      <html lang="en">
      <head>
      <meta charset="utf-8">
      <meta name="viewport" content="width=device-width, initial-scale=1">
      <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
      <link rel="icon" href="data:,">
      <title>Cache sizes</title>
      <style>
      :root { color-scheme: light dark; --page: #f4f5f7; --card: #fff; --ink: #1c2430; --soft: #5b6675; --rule: #dfe3e8; --line: #1f6fd0; --mark: #c2410c; }
      @media (prefers-color-scheme: dark) {
        :root { --page: #14181e; --card: #1e242d; --ink: #e6eaf0; --soft: #9aa6b5; --rule: #343d49; --line: #6cb0ff; --mark: #ffa066; }
      }
      body { margin: 0 auto; padding: 16px 24px; max-width: 1500px; background: var(--page); color: var(--ink); font: 14px/1.4 system-ui, sans-serif; }
      h1 { margin: 0; font-size: 22px; }
      h2 { margin: 0; font-size: 16px; overflow-wrap: anywhere; }
      p { margin: 4px 0 8px; }
      header p, dt, .left { color: var(--soft); }
      main { display: grid; gap: 14px; grid-template-columns: repeat(auto-fill, minmax(min(420px, 100%), 1fr)); }
      section { padding: 14px 18px 8px; background: var(--card); border: 1px solid var(--rule); border-radius: 8px; }
      dl { display: flex; flex-wrap: wrap; gap: 4px 22px; margin: 6px 0; }
      dt { font-size: 12px; }
      dd { margin: 0; font-weight: 600; }
      svg { display: block; width: 100%; max-height: 190px; }
      svg text { fill: var(--soft); font-size: 12px; }
      .grid { stroke: var(--rule); }
      polygon { fill: var(--line); opacity: .1; }
      polyline { fill: none; stroke: var(--line); stroke-width: 2; }
      .point { fill: var(--line); }
      svg .now { fill: var(--mark); }
      path.now { stroke: var(--mark); stroke-dasharray: 3 3; }
      </style>
      </head>
      <body>
      """;

  private static final String UNKNOWN = "not known";

  private final StringBuilder html = new StringBuilder(HEAD);

  private ReportPage() {}

  /** Returns the page, with the caches that take the most memory first. */
  public static String of(List<CacheSummary> caches, @Nullable MemoryBudget budget) {
    ReportPage page = new ReportPage();
    page.html.append("<header><h1>Cache sizes</h1>");
    page.element("p", "", overview(caches, budget));
    page.html.append("</header>\n<main>\n");
    caches.stream()
        .sorted(
            Comparator.comparingLong(CacheSummary::bytes)
                .reversed()
                .thenComparing(CacheSummary::name))
        .forEach(page::section);
    return page.html.append("</main>\n</body>\n</html>\n").toString();
  }

  private static String overview(List<CacheSummary> caches, @Nullable MemoryBudget budget) {
    long sharing = caches.stream().filter(cache -> cache.kind() == BoundKind.BUDGET).count();
    return "%s about %s, in a heap of %s."
            .formatted(
                caches.size() == 1 ? "1 cache holds" : caches.size() + " caches hold",
                Amounts.bytes(caches.stream().mapToLong(CacheSummary::bytes).sum()),
                Amounts.bytes(Runtime.getRuntime().maxMemory()))
        + (budget == null
            ? ""
            : " A budget of %s is divided among %s of them."
                .formatted(Amounts.bytes(budget.total()), sharing));
  }

  private void section(CacheSummary cache) {
    Activity activity = cache.activity();
    html.append("<section>");
    element("h2", "", cache.name());
    element("p", " class=\"advice\"", Advice.of(cache));
    if (activity != null && activity.curve() != null && !Double.isNaN(activity.hitRate())) {
      html.append(CurveChart.draw(cache, activity.curve()));
    }
    html.append("<dl>");
    fact(
        cache.kind() == BoundKind.BUDGET ? "Share of budget" : "Bound",
        cache.isBounded() ? cache.amount(cache.bound()) : "none");
    fact("Entries", Amounts.count(cache.entries()));
    fact("Memory", Amounts.bytes(cache.bytes()));
    if (activity != null) {
      fact(
          "Hit rate",
          Double.isNaN(activity.hitRate()) ? UNKNOWN : Amounts.percent(activity.hitRate()));
      boolean timed = !Double.isNaN(activity.loadSeconds());
      fact("A load", timed ? Amounts.time(activity.loadSeconds()) : UNKNOWN);
      fact(
          "Load time saved",
          timed
              ? (activity.partial() ? "over " : "")
                  + Amounts.time(activity.hits() * activity.loadSeconds())
              : UNKNOWN);
    }
    html.append("</dl>");
    element(
        "p",
        " class=\"left\"",
        activity == null
            ? "Without a curve or statistics, nothing else is counted."
            : departures(activity.departures()));
    html.append("</section>\n");
  }

  private static String departures(Map<RemovalCause, Long> counts) {
    String causes =
        counts.entrySet().stream()
            .filter(cause -> cause.getValue() > 0)
            .sorted(Map.Entry.<RemovalCause, Long>comparingByValue().reversed())
            .map(cause -> Amounts.count(cause.getValue()) + " " + words(cause.getKey()))
            .collect(Collectors.joining(", "));
    return causes.isEmpty() ? "No entry has left." : "Why entries left: " + causes + ".";
  }

  private static String words(RemovalCause cause) {
    return switch (cause) {
      case EVICTED -> "evicted";
      case EXPIRED -> "expired";
      case REMOVED -> "removed";
      case REPLACED -> "replaced";
      case TAG_REMOVED -> "removed by tag";
      case CLEARED -> "cleared";
    };
  }

  private void fact(String name, String value) {
    html.append("<div>");
    element("dt", "", name);
    element("dd", "", value);
    html.append("</div>");
  }

  private void element(String tag, String attributes, String text) {
    html.append('<').append(tag).append(attributes).append('>');
    text.codePoints()
        .forEach(
            point -> {
              if (point < ' ' || point > '~' || "<>&\"'".indexOf(point) >= 0) {
                html.append("&#").append(point).append(';');
              } else {
                html.append((char) point);
              }
            });
    html.append("</").append(tag).append('>');
  }
}
