package dev.escapement.internal.inspect;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.escapement.CacheInspector.CacheFacts;
import dev.escapement.CacheInspector.Cause;
import dev.escapement.CacheInspector.RankedKey;
import dev.escapement.CacheInspector.TierState;
import dev.escapement.internal.history.CacheHistory;
import dev.escapement.internal.sizing.Amounts;
import dev.escapement.internal.sizing.CacheSummary;
import dev.escapement.internal.sizing.CacheSummary.Activity;
import dev.escapement.internal.sizing.CacheSummary.BoundKind;
import dev.escapement.internal.sizing.CurveChart;
import dev.escapement.internal.sizing.MemoryBudget;
import java.net.URLEncoder;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** All caches on one HTML page, which fetches nothing. A server's has forms and a script too. */
final class ReportPage {
  /** With more caches than this, each is one row until it is opened. */
  private static final int MOST_OPEN = 4;

  private static final int LONGEST_KEY = 200;
  private static final String UNKNOWN = "not known";

  private final Html html = new Html();
  private final Console console;
  private final Console.@Nullable Request request;
  private final Inspector inspector;

  /** Takes null for a page that is saved to a file. */
  ReportPage(Console console, Console.@Nullable Request request) {
    this.console = console;
    this.request = request;
    inspector = console.of(request == null ? null : request.tenant());
  }

  String write() {
    List<Overview> caches = inspector.overviews();
    head();
    html.raw("<body>\n<header>").element("h1", "Caches on " + inspector.node());
    html.element("p", totals(caches));
    long cutOff = caches.stream().filter(Overview::isCutOff).count();
    if (cutOff > 0) {
      html.element("p", "Caches cut off from the remote tier: " + cutOff + ".", "class", "alert");
    }
    html.raw("</header>\n<main>\n");
    if (request != null) {
      new PageForms(html, console, request).write(caches);
    }
    for (Overview cache : caches) {
      boolean asked = request != null && cache.facts().name().equals(request.cache());
      html.open("details", "open", asked || caches.size() <= MOST_OPEN ? "" : null);
      row(cache);
      html.raw("<div class=\"inside\">");
      size(cache);
      causes(cache);
      rankings(cache);
      html.raw("</div></details>\n");
    }
    html.raw("</main>\n")
        .raw(request == null ? "" : "<script>" + PageAssets.SCRIPT + "</script>\n");
    return html.raw("</body>\n</html>\n").toString();
  }

  private void head() {
    html.raw(
        """
        <!DOCTYPE html>
        <html lang="en">
        <head>
        <meta charset="utf-8">
        <meta name="viewport" content="width=device-width, initial-scale=1">
        <link rel="icon" href="data:,">
        <title>Caches</title>
        """);
    html.open("meta", "http-equiv", "Content-Security-Policy", "content", PageAssets.POLICY);
    if (request != null && request.mayWrite() && console.allowsRemovals) {
      request
          .headers()
          .forEach((name, value) -> html.open("meta", "data-header", name, "content", value));
    }
    html.raw("\n<style>\n" + PageAssets.STYLE + "</style>\n</head>\n");
  }

  private String totals(List<Overview> caches) {
    MemoryBudget budget = inspector.group.budget;
    long sharing = caches.stream().filter(one -> one.summary().kind() == BoundKind.BUDGET).count();
    return "%s about %s, in a heap of %s."
            .formatted(
                caches.size() == 1 ? "1 cache holds" : caches.size() + " caches hold",
                Amounts.bytes(caches.stream().mapToLong(one -> one.facts().bytes()).sum()),
                Amounts.bytes(Runtime.getRuntime().maxMemory()))
        + (budget == null
            ? ""
            : " A budget of %s is divided among %s of them."
                .formatted(Amounts.bytes(budget.total()), sharing));
  }

  private void row(Overview cache) {
    CacheFacts facts = cache.facts();
    Activity activity = cache.summary().activity();
    String over = activity != null && activity.partial() ? "over " : "";
    TierState tier = facts.tier();
    html.raw("<summary>").element("h2", facts.name());
    cell(
        "Load time saved",
        facts.savedSeconds() == null ? UNKNOWN : over + Amounts.time(facts.savedSeconds()));
    cell("Hit rate", facts.hitRate() == null ? UNKNOWN : Amounts.percent(facts.hitRate()));
    cell("Entries", Amounts.count(facts.entries()));
    cell("Memory", Amounts.bytes(facts.bytes()));
    html.open("span", "class", tier == null || tier.available() ? null : "alert");
    html.element("small", "Remote tier")
        .text(tier == null ? "none" : tier.available() ? "up" : "down");
    html.raw("</span></summary>");
  }

  private void cell(String name, String value) {
    html.raw("<span>").element("small", name).text(value).raw("</span>");
  }

  private void size(Overview cache) {
    CacheSummary summary = cache.summary();
    CacheFacts facts = cache.facts();
    Activity activity = summary.activity();
    html.raw("<div>").element("p", facts.advice(), "class", "advice");
    if (activity != null && activity.curve() != null && !Double.isNaN(activity.hitRate())) {
      html.raw(CurveChart.draw(summary, activity.curve()));
    }
    html.raw("<dl>");
    html.fact(
        summary.kind() == BoundKind.BUDGET ? "Share of budget" : "Bound",
        summary.isBounded() ? summary.amount(summary.bound()) : "none");
    html.fact(
        "Off-heap or on disk",
        facts.bytesBelowHeap() == 0 ? null : Amounts.bytes(facts.bytesBelowHeap()));
    html.fact("A load", PageForms.time(facts.loadSeconds()));
    TierState tier = facts.tier();
    if (tier != null) {
      html.fact("Behind the tier's log", PageForms.time(tier.secondsBehind()));
      html.fact("Tier's faults", tier.faults() == null ? null : Amounts.count(tier.faults()));
      Integer waiting = tier.waitingInvalidations();
      html.fact("Invalidations to send", waiting == null ? null : Amounts.count(waiting));
    }
    html.raw("</dl></div>");
  }

  private void causes(Overview cache) {
    html.raw("<div>");
    table("What the audit found", cache.facts().audits(), found -> found.replace('_', ' '));
    table("Why reads missed", cache.facts().misses(), cause -> words(cause));
    table("Why entries left", cache.facts().departures(), cause -> words(cause));
    if (cache.cache().history() == null && cache.summary().canHaveCurve()) {
      html.element("p", "Switch statistics on to see why reads miss.", "class", "note");
    }
    html.raw("</div>");
  }

  private <T> void table(String title, Map<T, Long> counts, Function<T, String> label) {
    if (!counts.isEmpty()) {
      html.element("h3", title).raw("<table>");
      counts.forEach(
          (cause, count) ->
              html.raw("<tr>")
                  .element("td", label.apply(cause))
                  .element("td", Amounts.count(count))
                  .raw("</tr>"));
      html.raw("</table>");
    }
  }

  static String words(Cause cause) {
    return switch (cause) {
      case KEY -> "Removed or written by key";
      case TAG -> "A tag was removed";
      case DATABASE -> "The database changed";
      case DEPENDENCY -> "An entry that it read changed";
      case CLEARED -> "Cleared";
      case TIER_LOST -> "Lost touch with the remote tier";
      case EXPIRED -> "Expired";
      case EVICTED -> "Evicted for lack of room";
      case NOT_SEEN -> "Not seen before";
    };
  }

  private void rankings(Overview cache) {
    if (console.showsKeys) {
      String name = cache.facts().name();
      html.raw("<div>");
      ranking(
          "Hottest keys, by hits",
          name,
          inspector.ranked(List.of(cache.cache()), CacheHistory::hottest));
      html.raw("</div><div>");
      ranking(
          "Costliest keys, by load time",
          name,
          inspector.ranked(List.of(cache.cache()), CacheHistory::costliest));
      html.raw("</div>");
    }
  }

  private void ranking(String title, String cache, List<RankedKey> keys) {
    if (keys.isEmpty()) {
      return;
    }
    html.element("h3", title).raw("<table>");
    for (RankedKey ranked : keys) {
      String key = ranked.key();
      html.raw("<tr><td>").text(ranked.tenant() == null ? "" : ranked.tenant() + ": ");
      if (key.length() > LONGEST_KEY) {
        html.text(key.substring(0, LONGEST_KEY) + "…");
      } else if (request == null) {
        html.text(key);
      } else {
        String tenant = requireNonNullElse(ranked.tenant(), "");
        String query =
            "?cache=%s&key=%s&tenant=%s".formatted(inUrl(cache), inUrl(key), inUrl(tenant));
        html.element("a", key, "href", query);
      }
      html.raw("</td>").element("td", Amounts.percent(ranked.share())).raw("</tr>");
    }
    html.raw("</table>");
  }

  private static String inUrl(String text) {
    return URLEncoder.encode(text, UTF_8);
  }
}
