package dev.escapement.internal.inspect;

import static java.util.Objects.requireNonNullElse;

import dev.escapement.CacheInspector.CacheFacts;
import dev.escapement.CacheInspector.Cause;
import dev.escapement.internal.audit.Audit;
import dev.escapement.internal.audit.Verdict;
import dev.escapement.internal.audit.VerdictCounts;
import dev.escapement.internal.core.Inspectable;
import dev.escapement.internal.core.Member;
import dev.escapement.internal.history.CacheHistory;
import dev.escapement.internal.history.Reason;
import dev.escapement.internal.sizing.Advice;
import dev.escapement.internal.sizing.CacheSummary;
import java.util.Collections;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** One cache at one moment: the facts that users get, and what the page needs besides. */
record Overview(CacheFacts facts, CacheSummary summary, Inspectable cache) {
  static final Comparator<Overview> MOST_SAVING_FIRST =
      Comparator.comparingDouble(
              (Overview one) -> requireNonNullElse(one.facts.savedSeconds(), 0.0))
          .thenComparingLong(one -> one.facts.bytes())
          .reversed()
          .thenComparing(one -> one.facts.name());

  static Overview of(Member member) {
    CacheSummary summary = member.summary();
    CacheSummary.Activity activity = summary.activity();
    Inspectable cache = member.inspectable();
    CacheHistory history = cache.history();
    Map<Cause, Long> departures = new EnumMap<>(Cause.class);
    Map<Long, Double> curve = new LinkedHashMap<>();
    if (activity != null) {
      activity
          .departures()
          .forEach((cause, count) -> departures.merge(Reason.of(cause).cause(), count, Long::sum));
      if (activity.curve() != null) {
        activity.curve().points().forEach(point -> curve.put(point.size(), point.hitRate()));
      }
    }
    return new Overview(
        new CacheFacts(
            summary.name(),
            cache.entries(summary.entries()),
            summary.bytes(),
            cache.bytesBelowHeap(),
            known(
                activity == null || Double.isNaN(activity.hitRate())
                    ? cache.countedHitRate()
                    : activity.hitRate()),
            activity == null ? null : known(activity.loadSeconds()),
            activity == null ? null : known(activity.hits() * activity.loadSeconds()),
            history == null ? Map.of() : commonestFirst(history.misses()),
            commonestFirst(requireNonNullElse(cache.departures(), departures)),
            Collections.unmodifiableMap(curve),
            Advice.of(summary),
            cache.tier(),
            audits(member.audit())),
        summary,
        cache);
  }

  boolean isCutOff() {
    return facts.tier() != null && !facts.tier().available();
  }

  private static Map<String, Long> audits(@Nullable Audit audit) {
    Map<String, Long> counts = new LinkedHashMap<>();
    List<VerdictCounts> methods = audit == null ? List.of() : audit.tallies();
    for (Verdict verdict : Verdict.values()) {
      for (VerdictCounts tally : methods) {
        if (tally.count(verdict) > 0) {
          counts.put(tally.method + ": " + verdict.label(), tally.count(verdict));
        }
      }
    }
    return Collections.unmodifiableMap(counts);
  }

  private static @Nullable Double known(double number) {
    return Double.isFinite(number) ? number : null;
  }

  private static Map<Cause, Long> commonestFirst(Map<Cause, Long> counts) {
    Map<Cause, Long> sorted = new LinkedHashMap<>();
    counts.entrySet().stream()
        .filter(cause -> cause.getValue() > 0)
        .sorted(Map.Entry.<Cause, Long>comparingByValue().reversed())
        .forEach(cause -> sorted.put(cause.getKey(), cause.getValue()));
    return Collections.unmodifiableMap(sorted);
  }
}
