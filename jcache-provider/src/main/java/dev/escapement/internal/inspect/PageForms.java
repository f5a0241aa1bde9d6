package dev.escapement.internal.inspect;

import dev.escapement.CacheInspector.KeyFacts;
import dev.escapement.CacheInspector.Removal;
import dev.escapement.internal.sizing.Amounts;
import java.util.List;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/** The part of the page that needs a server: the look-up with its answer, and the removals. */
record PageForms(Html html, Console console, Console.Request request) {
  private static final int MOST_LISTED = 200;

  void write(List<Overview> caches) {
    html.raw("<div class=\"card tools\">");
    if (console.showsKeys) {
      lookUpForm(caches);
    } else {
      note("Set escapement.inspection.show-keys to look up keys.");
    }
    if (removes()) {
      html.raw("<form class=\"removal\">");
      field("Tag", "tag", null, true);
      tenantField();
      html.raw("<button>Remove tag</button></form>");
    } else {
      note(
          console.allowsRemovals
              ? "This endpoint is read-only."
              : "Set escapement.inspection.allow-removals to remove keys and tags.");
    }
    html.raw("</div>\n<p id=\"said\" role=\"status\" tabindex=\"-1\"></p>\n");
    if (console.showsKeys && request.cache() != null && request.key() != null) {
      answer(request.cache(), request.key(), caches);
    }
    html.raw(
        "<label class=\"filter\">Filter caches<input id=\"filter\" type=\"search\"></label>\n");
  }

  private boolean removes() {
    return console.allowsRemovals && request.mayWrite();
  }

  private void note(String text) {
    html.element("p", text, "class", "note");
  }

  private void lookUpForm(List<Overview> caches) {
    html.raw("<form role=\"search\"><label>Cache<select name=\"cache\">");
    caches.stream()
        .filter(cache -> cache.cache().keyType() != null)
        .map(cache -> cache.facts().name())
        .distinct()
        .sorted()
        .forEach(
            name ->
                html.element(
                    "option",
                    name,
                    "value",
                    name,
                    "selected",
                    name.equals(request.cache()) ? "" : null));
    html.raw("</select></label>");
    field("Key", "key", request.key(), false);
    tenantField();
    html.raw("<button>Look up</button></form>");
  }

  private void tenantField() {
    if (console.of(null).group.callers.hasTenants()) {
      field("Tenant", "tenant", request.tenant(), false);
    }
  }

  private void field(String label, String name, @Nullable String value, boolean required) {
    html.raw("<label>").text(label);
    html.open(
        "input",
        "name",
        name,
        "value",
        value,
        "required",
        required ? "" : null,
        "autocapitalize",
        "none",
        "autocomplete",
        "off");
    html.raw("</label>");
  }

  private void answer(String cache, String key, List<Overview> caches) {
    html.raw("<section id=\"answer\" class=\"card\" aria-label=\"Answer\">");
    try {
      List<KeyFacts> found = console.lookUp(cache, key, request.tenant());
      if (found.isEmpty()) {
        html.element("h2", cache + ": " + key);
        html.element(
            "p",
            key.isEmpty()
                ? "Type a key, or choose one below."
                : "It has no entry, and this node remembers no removal of it.");
      }
      found.forEach(facts -> entry(cache, facts));
      if (caches.stream().anyMatch(one -> one.facts().name().equals(cache) && one.isCutOff())) {
        html.element("p", "The remote tier is down, and may have an entry.", "class", "alert");
      }
      if (removes() && !(key.isEmpty() && found.isEmpty())) {
        html.raw("<form class=\"removal\">");
        html.open("input", "type", "hidden", "name", "cache", "value", cache);
        html.open("input", "type", "hidden", "name", "key", "value", key);
        html.open("input", "type", "hidden", "name", "tenant", "value", request.tenant());
        html.raw("<button>Remove key</button></form>");
      }
    } catch (IllegalArgumentException | CacheException refused) {
      html.element("p", String.valueOf(refused.getMessage()), "class", "alert");
    }
    html.raw("</section>\n");
  }

  private void entry(String cache, KeyFacts facts) {
    boolean present = !facts.places().isEmpty();
    html.element("h2", cache + ": " + facts.key()).raw("<dl>");
    html.fact("Entry", present ? String.join(", ", facts.places()) : "none");
    html.fact("Age", time(facts.ageSeconds()));
    boolean eternal = facts.ageSeconds() != null && facts.secondsLeft() == null;
    html.fact("Time to live", eternal ? "no limit" : time(facts.secondsLeft()));
    html.fact("Size", facts.bytes() == null ? null : Amounts.bytes(facts.bytes()));
    html.fact("Load time", time(facts.loadSeconds())).raw("</dl>");
    Removal last = facts.lastRemoval();
    if (last != null) {
      html.element("h3", "Why it last left").raw("<dl id=\"why\">");
      html.fact("Cause", ReportPage.words(last.cause())).fact("What", last.name());
      html.fact("Node", last.node() == null ? "this one" : last.node());
      html.fact(
          "When", last.secondsAgo() == 0 ? "just now" : time((double) last.secondsAgo()) + " ago");
      html.raw("</dl>");
    }
    list("Tags", facts.tags());
    list("Made from", facts.dependencies());
    list("Ranges", facts.ranges());
  }

  private void list(String title, List<String> items) {
    if (!items.isEmpty()) {
      html.element("h3", title).raw("<ul>");
      items.stream().limit(MOST_LISTED).forEach(item -> html.element("li", item));
      html.raw("</ul>");
      if (items.size() > MOST_LISTED) {
        note("And " + Amounts.count(items.size() - MOST_LISTED) + " more, which the JSON has.");
      }
    }
  }

  static @Nullable String time(@Nullable Double seconds) {
    return seconds == null ? null : Amounts.time(seconds);
  }
}
