package dev.escapement.cache;

import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.clock.ManualClock;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.hybrid.LoadContext;
import dev.escapement.jcache.CacheManagerMetrics;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.testing.Logged;
import dev.escapement.testing.Threads;
import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicIntegerArray;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class AuditTest {
  private static final ThreadLocal<String> TENANT = new ThreadLocal<>();

  record Order(String customer, List<String> lines, Map<String, Integer> prices) {}

  @AutoClose private final Logged log = new Logged();
  private final ManualClock time = new ManualClock();
  @AutoClose private final QuantizedClock clock = QuantizedClock.builder().reference(time).build();

  @AutoClose
  private final EscapementCacheManager manager = EscapementCacheManager.builder().build();

  private final MeterRegistry meters = new SimpleMeterRegistry();

  private Escapement<Object, Object> builder() {
    new CacheManagerMetrics(manager).bindTo(meters);
    return Escapement.newBuilder().manager(manager).clock(clock);
  }

  private <V> LoadingCache<String, V> audited(CacheLoader<String, V> loader) {
    return builder().audit(1).executor(Runnable::run).build(loader);
  }

  /** Takes null for any result. */
  private long count(String result) {
    return (long)
        meters.find("escapement.audits").functionCounters().stream()
            .filter(each -> result == null || result.equals(each.getId().getTag("result")))
            .mapToDouble(FunctionCounter::count)
            .sum();
  }

  private void hitAndWait(LoadingCache<String, ?> cache) {
    long before = count(null);
    cache.get("secret key");
    time.advance(ofSeconds(6));
    Threads.eventually(() -> assertThat(count(null)).isGreaterThan(before));
  }

  @Test
  void onlyTheFirstDifferenceIsLoggedWithItsPathAndNoData() {
    AtomicInteger price = new AtomicInteger(4711);
    var cache = audited(key -> new Order("secret", List.of(), Map.of("secret item", price.get())));
    for (int round = 0; round < 3; round++) {
      cache.get("secret key");
      price.incrementAndGet();
      hitAndWait(cache);
    }
    assertThat(count("missing_eviction")).isEqualTo(3);
    assertThat(manager.inspector().caches().get(0).audits())
        .isEqualTo(Map.of(getClass().getName() + ": missing_eviction", 3L));
    assertThat(manager.report()).contains("AuditTest: missing eviction");
    assertThat(log.warnings)
        .singleElement()
        .asString()
        .contains("AuditTest", "at Order.prices.values[0] (missing_eviction)")
        .doesNotContain("secret", "471");
  }

  @Test
  void aCallerWhoChangesASharedResultIsNamed() {
    var cache = audited(key -> new Order("c", new ArrayList<>(List.of("b", "a")), Map.of()));
    cache.get("secret key").lines().sort(null);
    hitAndWait(cache);
    assertThat(log.warnings)
        .singleElement()
        .asString()
        .contains("Order.lines[0] (changed_by_caller)");
    assertThat(cache.get("secret key").lines()).containsExactly("b", "a");
  }

  @Test
  void aLoaderThatNeverRepeatsItselfIsToldApart() {
    AtomicInteger calls = new AtomicInteger();
    var cache = audited(key -> calls.incrementAndGet());
    cache.get("secret key");
    hitAndWait(cache);
    assertThat(count("unstable")).isOne();
  }

  @Test
  void aLookUpSaysThatTheAuditDroppedTheEntry() {
    AtomicInteger calls = new AtomicInteger();
    LoadingCache<String, Integer> cache =
        builder()
            .audit(1)
            .recordStats()
            .executor(Runnable::run)
            .build(key -> calls.incrementAndGet());
    cache.get("secret key");
    hitAndWait(cache);
    String name = manager.inspector().caches().get(0).name();
    assertThat(manager.inspector().lookUp(name, "secret key").get(0).lastRemoval().node())
        .isEqualTo("this node's audit");
  }

  @Test
  void aFailureOrAFallbackOfTheLoaderLeavesTheEntry() {
    AtomicReference<Supplier<String>> source = new AtomicReference<>(() -> "row");
    var cache = audited(key -> source.get().get());
    cache.get("secret key");
    source.set(
        () -> {
          throw new IllegalStateException("secret");
        });
    hitAndWait(cache);
    source.set(
        () -> {
          LoadContext.current().doNotStore();
          return "fallback";
        });
    hitAndWait(cache);
    assertThat(List.of(count("failed"), count("overtaken"))).containsExactly(1L, 1L);
    assertThat(cache.asMap()).containsValue("row");
    assertThat(log.warnings)
        .singleElement()
        .asString()
        .contains("IllegalStateException")
        .doesNotContain("secret");
  }

  @Test
  void aShareOfTheHitsIsChecked() {
    var cache = builder().audit(0.1).executor(Runnable::run).build(key -> "row");
    for (int hit = 0; hit <= 10_000; hit++) {
      cache.get("k");
    }
    assertThat(count("matched")).isBetween(800L, 1200L);
  }

  @Test
  void aStrictAuditThrowsAndNamesAKeyWithoutItsTenant() {
    var cache = builder().strictAudit().build(key -> "data of " + TENANT.get());
    try {
      TENANT.set("a");
      cache.get("k");
      cache.get("k");
      TENANT.set("b");
      assertThatThrownBy(() -> cache.get("k"))
          .isInstanceOf(AssertionError.class)
          .hasMessageContaining("(key_lacks_tenant)");
      assertThat(cache.get("k")).isEqualTo("data of b");
    } finally {
      TENANT.remove();
    }
  }

  @Test
  void aTenantThatNothingCarriesIsNamedOnceTheNextLoadShowsThatTheSourceIsUnchanged() {
    var cache = builder().audit(1).<String, String>build(key -> "data of " + TENANT.get());
    try {
      TENANT.set("a");
      for (String verdict : List.of("missing_eviction", "key_lacks_tenant")) {
        cache.get("k");
        cache.get("k");
        Threads.eventually(
            () -> {
              time.advance(ofSeconds(6));
              assertThat(count(verdict)).isOne();
            });
      }
    } finally {
      TENANT.remove();
    }
  }

  @Test
  void anAuditInsideALoadAddsNothingToItsDependencies() {
    Cache<String, String> prices = builder().build();
    AtomicBoolean audits = new AtomicBoolean();
    LoadingCache<String, String> inner =
        builder()
            .strictAudit()
            .build(key -> audits.get() && prices.getIfPresent("p") != null ? "" : "row");
    LoadingCache<String, String> outer = builder().build(inner::get);
    inner.get("k");
    audits.set(true);
    outer.get("k");
    prices.put("p", "1");
    assertThat(outer.getIfPresent("k")).isEqualTo("row");
    assertThat(count("matched")).isOne();
  }

  @Test
  void badSharesAreRefused() {
    for (double share : new double[] {-0.1, 1.5, Double.NaN}) {
      assertThatThrownBy(() -> Escapement.newBuilder().audit(share))
          .hasMessage("audit must be a share from 0 to 1, but was " + share);
    }
    assertThatThrownBy(
            () ->
                EscapementCacheManager.builder()
                    .overrides(Map.of("escapement.defaults.audit", "true"))
                    .build())
        .hasMessageContainingAll("audit", "10%", "strict");
  }

  /** Values repeat, so neither equality nor identity tells that an entry has been written. */
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void hitsBesideWritesRaiseNoFalseAlarm(boolean strict) {
    AtomicIntegerArray rows = new AtomicIntegerArray(16);
    Escapement<Object, Object> builder = builder().tagger((key, value) -> Set.of("row " + key));
    LoadingCache<Integer, Integer> cache =
        (strict ? builder.strictAudit() : builder.audit(1).executor(Runnable::run))
            .build(rows::get);
    AtomicBoolean done = new AtomicBoolean();
    Threads.race(
        4,
        thread -> {
          Random random = new Random(thread);
          try {
            for (int step = 0; !done.get(); step++) {
              int key = random.nextInt(rows.length());
              if (thread > 0) {
                cache.get(key);
                if (step % 1024 == 0 && count("matched") >= 100_000 && count("overtaken") >= 200) {
                  return;
                }
                continue;
              }
              rows.set(key, (rows.get(key) + 1) % 3);
              LockSupport.parkNanos(10_000);
              switch (step % 3) {
                case 0 -> cache.invalidate(key);
                case 1 -> cache.removeTag("row " + key);
                default -> cache.put(key, rows.get(key));
              }
              time.advance(ofSeconds(2));
            }
          } finally {
            done.set(true);
          }
        });
    assertThat(log.warnings).isEmpty();
    assertThat(count("matched")).isGreaterThanOrEqualTo(100_000);
    assertThat(count("overtaken")).isGreaterThanOrEqualTo(200);
  }
}
