package dev.escapement.contract;

import static dev.escapement.testing.Threads.eventually;
import static java.time.Duration.ofSeconds;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.jcache.CacheManagerMetrics;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.testing.Logged;
import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/**
 * The audit's loads run on the test's thread here, so a hit's first comparison is made when it
 * returns.
 */
class AuditContractTest extends Contract {
  private static final Duration MAX_STALENESS = ofSeconds(20);

  @AutoClose private final Logged log = new Logged();

  @AutoClose
  private final EscapementCacheManager manager = EscapementCacheManager.builder().build();

  private final AtomicInteger loads = new AtomicInteger();
  private volatile String row = "old";

  private final MeterRegistry meters = new SimpleMeterRegistry();

  private void awaitVerdicts(String result, int count) {
    eventually(
        () ->
            assertThat(
                    meters
                        .find("escapement.audits")
                        .tag("result", result)
                        .functionCounters()
                        .stream()
                        .mapToDouble(FunctionCounter::count)
                        .sum())
                .isEqualTo(count));
  }

  private AnyCache audited() {

    new CacheManagerMetrics(manager).bindTo(meters);

    return open(
        setup -> {
          setup.manager = manager;
          setup.audit = 1.0;
          setup.executor = Runnable::run;
          setup.maxStaleness = MAX_STALENESS;
        });
  }

  private String load() {
    loads.incrementAndGet();
    return row;
  }

  private String read(AnyCache cache) {
    return cache.get("k", NONE.withTags("t"), this::load);
  }

  /** With a tier, the first reads may find no local copy. */
  private void hitUntilAudited(Supplier<String> read, String cached) {
    int before = loads.get();
    eventually(
        () -> {
          assertThat(read.get()).isEqualTo(cached);
          assertThat(loads.get()).isGreaterThan(before);
        });
  }

  @Test
  void aDifferenceIsLoggedAndDroppedWhicheverReadMeetsIt() {
    AnyCache cache = audited();
    int found = 0;
    for (Supplier<String> read :
        List.<Supplier<String>>of(
            () -> read(cache),
            () -> cache.getAsync("k", NONE, () -> completedFuture(load())).join(),
            () -> cache.getAll(List.of("k"), NONE, keys -> Map.of("k", load())).get("k"))) {
      String before = read.get();
      row = before + "er";
      hitUntilAudited(read, before);
      time.advance(MAX_STALENESS.plusSeconds(1));
      awaitVerdicts("missing_eviction", ++found);
      assertThat(cache.find("k")).isNull();
    }
    assertThat(log.warnings).isNotEmpty().allMatch(line -> line.contains("(missing_eviction)"));
  }

  @Test
  void aWriteOfAnyNodeThatFollowsInTimeIsNotBlamed() {
    AnyCache cache = audited();
    AnyCache writer = hasTier() ? open() : cache;
    int excused = 0;
    for (Runnable eviction :
        List.<Runnable>of(
            () -> writer.remove("k"),
            () -> writer.removeTag("t"),
            () -> writer.put("k", row, NONE.withTags("t")),
            writer::clear)) {
      eventually(() -> assertThat(read(cache)).isEqualTo(row).isEqualTo(cache.find("k")));
      String before = row;
      row = before + "er";
      hitUntilAudited(() -> read(cache), before);
      time.advance(hasTier() ? MAX_STALENESS.minusSeconds(1) : ofSeconds(4));
      eviction.run();
      time.advance(ofSeconds(2));
      awaitVerdicts("overtaken", ++excused);
    }
    assertThat(log.warnings).isEmpty();
  }

  @Test
  void aSourceThatOnlyLagsBehindAPutIsNotBlamed() {
    AnyCache cache = audited();
    cache.put("k", "new", NONE);
    hitUntilAudited(() -> read(cache), "new");
    row = "new";
    time.advance(MAX_STALENESS.plusSeconds(1));
    awaitVerdicts("overtaken", 1);
    assertThat(cache.find("k")).isEqualTo("new");
    assertThat(log.warnings).isEmpty();
  }

  @Test
  void aStrictAuditLoadsOnEveryHitAndCountsNoneOfThat() {
    AnyCache cache = open(setup -> setup.strictAudit = true);
    AtomicInteger calls = new AtomicInteger();
    for (int read = 0; read < 4; read++) {
      cache.get("k", NONE, () -> calls.incrementAndGet() > 0 ? "same" : "");
    }
    assertThat(calls).hasValue(4);
    assertThat(cache.counts()).containsExactly(3L, 1L, 1L, 0L);
  }
}
