package dev.escapement.internal.audit;

import static java.util.Objects.requireNonNull;

import java.util.EnumMap;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.LongAdder;

/** The verdicts on the hits of one method or loader. */
public final class VerdictCounts {
  public final String method;

  private final Map<Verdict, LongAdder> counts = new EnumMap<>(Verdict.class);

  private final Set<Verdict> reported = ConcurrentHashMap.newKeySet();

  VerdictCounts(String method) {
    this.method = method;
    for (Verdict verdict : Verdict.values()) {
      counts.put(verdict, new LongAdder());
    }
  }

  public long count(Verdict verdict) {
    return requireNonNull(counts.get(verdict)).sum();
  }

  /** Counts a verdict. If it is the first of its kind, it is reported before it shows. */
  void add(Verdict verdict, Runnable report) {
    if (reported.add(verdict)) {
      report.run();
    }
    requireNonNull(counts.get(verdict)).increment();
  }
}
