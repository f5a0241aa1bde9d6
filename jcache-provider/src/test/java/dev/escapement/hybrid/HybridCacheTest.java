package dev.escapement.hybrid;

import static dev.escapement.testing.Threads.eventually;
import static dev.escapement.testing.Threads.start;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.EntryOptions;
import dev.escapement.Serializer;
import dev.escapement.clock.ManualClock;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.testing.Pause;
import dev.escapement.testing.Threads;
import dev.escapement.testing.Threads.Call;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.io.IOException;
import java.io.OutputStream;
import java.lang.management.ManagementFactory;
import java.math.BigDecimal;
import java.nio.ByteBuffer;
import java.time.Instant;
import java.time.LocalDate;
import java.time.YearMonth;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import javax.management.JMException;
import javax.management.ObjectName;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The hybrid cache with no remote tier. */
class HybridCacheTest {
  private static final EntryOptions NONE = EntryOptions.defaults();
  private static final EntryOptions STALE =
      EntryOptions.expiringAfter(ofSeconds(10)).withStaleFallback(ofSeconds(60)).withTags("t");
  private static final TypeRef<Map<LocalDate, List<Price>>> PRICES = new TypeRef<>() {};
  private static final Loader<String> FAILING =
      context -> {
        throw new IOException("down");
      };

  private final ManualClock time = new ManualClock();
  private final QuantizedClock clock = QuantizedClock.builder().reference(time).build();
  private final Pause pause = new Pause();
  private HybridCache cache = HybridCache.builder("test").clock(clock).build();

  record Price(BigDecimal amount, Instant since) {}

  private void rebuild(UnaryOperator<HybridCacheBuilder> options) {
    HybridAudit.checkAndClose(cache);
    cache = options.apply(HybridCache.builder("test").clock(clock)).build();
  }

  @AfterEach
  void close() {
    pause.release();
    try (clock) {
      HybridAudit.checkAndClose(cache);
    }
  }

  private String read(String key) {
    return cache.get(key, String.class).map(HybridEntry::value).orElse(null);
  }

  @Test
  void loaderRunsOnceOnTheCallersThreadAndNullIsCached() {
    List<Thread> threads = new ArrayList<>();
    for (int call = 0; call < 2; call++) {
      assertThat(
              cache.<List<Thread>, String>getOrCreate(
                  "k",
                  String.class,
                  NONE,
                  threads,
                  (seen, context) -> {
                    seen.add(Thread.currentThread());
                    return null;
                  }))
          .isNull();
    }
    assertThat(threads).containsExactly(Thread.currentThread());
    assertThat(cache.get("k", String.class)).isPresent();
  }

  @Test
  void mutatingAResultChangesNothingAndImmutableValuesAreShared() {
    Price price = new Price(new BigDecimal("1.50"), Instant.EPOCH);
    Map<LocalDate, List<Price>> expected = Map.of(LocalDate.EPOCH, List.of(price));
    cache
        .getOrCreate(
            "k",
            PRICES,
            NONE,
            context -> new HashMap<>(Map.of(LocalDate.EPOCH, new ArrayList<>(List.of(price)))))
        .clear();
    cache.get("k", PRICES, NONE).orElseThrow().value().get(LocalDate.EPOCH).clear();
    assertThat(cache.getOrCreateAsync("k", PRICES, NONE, context -> completedFuture(null)).join())
        .isEqualTo(expected);
    cache.set("price", Price.class, price);
    assertThat(cache.getOrCreate("price", Price.class, context -> null)).isSameAs(price);
    assertThat(cache.getOrCreate("price", String.class, context -> "another type"))
        .isEqualTo("another type");
    assertThat(cache.getOrCreate("k", Integer.class, context -> 1)).isEqualTo(1);
  }

  @Test
  void monthsOfAnyYearAreReadBack() {
    YearMonth[] months = {YearMonth.of(-5, 1), YearMonth.of(2026, 2), YearMonth.of(12_345, 12)};
    cache.set("k", YearMonth[].class, months);
    assertThat(cache.get("k", YearMonth[].class).orElseThrow().value()).isEqualTo(months);
  }

  @Test
  void callersCancelOneByOneAndTheLastFreesTheKey() {
    CompletableFuture<String> shared = new CompletableFuture<>();
    CompletableFuture<String> first = cache.getOrCreateAsync("k", String.class, context -> shared);
    CompletableFuture<String> second =
        cache.getOrCreateAsync("k", String.class, context -> completedFuture("no"));
    Call<String> blocking = start(() -> cache.getOrCreate("k", String.class, FAILING)).blocked();
    first.cancel(true);
    blocking.thread().interrupt();
    assertThatThrownBy(blocking::join)
        .isInstanceOf(LoadException.class)
        .hasCauseInstanceOf(InterruptedException.class);
    shared.complete("v");
    assertThat(second.join()).isEqualTo("v");
    assertThat(cache.statistics().joins()).isEqualTo(2);

    CompletableFuture<String> unwanted = new CompletableFuture<>();
    cache.getOrCreateAsync("other", String.class, context -> unwanted).cancel(true);
    assertThat(unwanted).isCancelled();
    assertThat(cache.getOrCreate("other", String.class, context -> "free")).isEqualTo("free");
  }

  @Test
  void interruptedLeaderHandsOverToAWaiter() {
    Call<String> leader =
        start(
                () ->
                    cache.getOrCreate(
                        "k", String.class, context -> new SynchronousQueue<String>().take()))
            .blocked();
    Call<String> waiter =
        start(() -> cache.getOrCreate("k", String.class, context -> "second")).blocked();
    leader.thread().interrupt();
    assertThatThrownBy(leader::join).isInstanceOf(LoadException.class);
    assertThat(waiter.join()).isEqualTo("second");
  }

  @Test
  void failuresReachTheCallerAndCyclesFailAtOnce() {
    assertThatThrownBy(() -> cache.getOrCreate("k", String.class, FAILING))
        .isInstanceOf(LoadException.class)
        .hasCauseInstanceOf(IOException.class);
    RuntimeException failure = new IllegalStateException();
    assertThatThrownBy(
            () ->
                cache
                    .getOrCreateAsync(
                        "k", String.class, context -> CompletableFuture.failedFuture(failure))
                    .join())
        .cause()
        .isSameAs(failure);
    assertThatThrownBy(
            () ->
                cache.getOrCreate(
                    "k", String.class, context -> cache.getOrCreate("k", String.class, FAILING)))
        .hasMessageContaining("cycle");
    assertThat(cache.statistics().loadFailures()).isEqualTo(3);
  }

  @Test
  void staleValueIsServedOnFailureOnlyIfAskedForAndWithinItsTime() {
    cache.set("k", String.class, "old", STALE);
    time.advance(ofSeconds(10));
    assertThat(read("k")).isNull();
    assertThat(cache.getOrCreate("k", String.class, STALE, FAILING)).isEqualTo("old");
    assertThatThrownBy(() -> cache.getOrCreate("k", String.class, FAILING))
        .isInstanceOf(LoadException.class);
    time.advance(ofSeconds(60));
    assertThatThrownBy(() -> cache.getOrCreate("k", String.class, STALE, FAILING))
        .isInstanceOf(LoadException.class);
  }

  @ParameterizedTest
  @ValueSource(strings = {"key", "tag", "clear"})
  void invalidatedValueIsNeverServedStale(String how) {
    cache.set("k", String.class, "old", STALE);
    time.advance(ofSeconds(10));
    assertThatThrownBy(
            () ->
                cache.getOrCreate(
                    "k",
                    String.class,
                    STALE,
                    context -> {
                      Map.<String, Runnable>of(
                              "key",
                              () -> cache.remove("k"),
                              "tag",
                              () -> cache.removeTag("t"),
                              "clear",
                              cache::clear)
                          .get(how)
                          .run();
                      return FAILING.load(context);
                    }))
        .isInstanceOf(LoadException.class);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void softTimeoutServesTheStaleValueAndTheLoadGoesOn(boolean async) {
    EntryOptions options = STALE.withSoftTimeout(ofMillis(20));
    cache.set("k", String.class, "old", options);
    time.advance(ofSeconds(10));
    CompletableFuture<String> slow = new CompletableFuture<>();
    assertThat(
            async
                ? cache.getOrCreateAsync("k", String.class, options, context -> slow).join()
                : cache.getOrCreate("k", String.class, options, context -> slow.get()))
        .isEqualTo("old");
    slow.complete("new");
    eventually(() -> assertThat(read("k")).isEqualTo("new"));
  }

  @Test
  void hardTimeoutEndsTheWaitAndCancelsTheLoad() {
    EntryOptions options = NONE.withHardTimeout(ofMillis(300));
    CountDownLatch interrupted = new CountDownLatch(1);
    assertThatThrownBy(
            () ->
                cache.getOrCreate(
                    "k",
                    String.class,
                    options,
                    context -> {
                      try {
                        return new SynchronousQueue<String>().take();
                      } finally {
                        interrupted.countDown();
                      }
                    }))
        .isInstanceOf(LoadException.class)
        .hasCauseInstanceOf(TimeoutException.class);
    eventually(() -> assertThat(interrupted.getCount()).isZero());
    CompletableFuture<String> never = new CompletableFuture<>();
    assertThatThrownBy(
            () -> cache.getOrCreateAsync("k", String.class, options, context -> never).join())
        .hasRootCauseInstanceOf(TimeoutException.class);
    eventually(() -> assertThat(never).isCancelled());
  }

  @Test
  void refreshAheadServesThePresentValueAndLoadsOnce() {
    EntryOptions options = NONE.withRefreshAfter(ofSeconds(10));
    cache.set("k", String.class, "old", options);
    time.advance(ofSeconds(10));
    for (int call = 0; call < 5; call++) {
      assertThat(cache.getOrCreate("k", String.class, options, context -> pause.then("new")))
          .isEqualTo("old");
    }
    pause.release();
    eventually(() -> assertThat(read("k")).isEqualTo("new"));
    assertThat(cache.statistics().loads()).isEqualTo(1);
  }

  @Test
  void loaderAndDefaultsDecideLifetimesAndTags() {
    rebuild(
        builder ->
            builder.defaults(
                EntryOptions.expiringAfter(ofSeconds(100))
                    .withLocalExpiry(ofSeconds(20))
                    .withTags("all")));
    cache.getOrCreate(
        "k",
        String.class,
        NONE.withTags("own"),
        context -> {
          context.setExpiry(ofSeconds(30));
          context.addTags("late");
          return "v";
        });
    HybridEntry<String> entry = cache.get("k", String.class).orElseThrow();
    assertThat(entry.tags()).containsExactlyInAnyOrder("all", "own", "late");
    // Without a tier, the copy is all there is.
    assertThat(List.of(entry.expiry(), entry.localExpiry()))
        .containsExactly(Instant.ofEpochSecond(20), Instant.ofEpochSecond(20));
    assertThat(
            cache.getOrCreate(
                "declined",
                String.class,
                context -> {
                  context.doNotStore();
                  return "v";
                }))
        .isEqualTo("v");
    assertThat(read("declined")).isNull();
    Set<Instant> expiries =
        IntStream.range(0, 100)
            .mapToObj(
                index -> {
                  cache.set(
                      "j", String.class, "v", NONE.withJitter(0.2).withLocalExpiry(ofSeconds(200)));
                  return cache.get("j", String.class).orElseThrow().expiry();
                })
            .collect(Collectors.toSet());
    assertThat(expiries)
        .hasSizeGreaterThan(90)
        .allMatch(expiry -> expiry.getEpochSecond() >= 80 && expiry.getEpochSecond() <= 100);
  }

  @Test
  void limitsAndBadInputChangeNothing() {
    rebuild(builder -> builder.maximumPayloadBytes(4));
    cache.set("k", String.class, "kept", NONE.withTags("t"));
    assertThatIllegalArgumentException()
        .isThrownBy(() -> cache.set("k", String.class, "large"))
        .withMessageContaining("maximumPayloadBytes");
    for (String bad : List.of("", "x".repeat(1025), "" + Character.MIN_HIGH_SURROGATE)) {
      assertThatIllegalArgumentException()
          .isThrownBy(() -> cache.getOrCreate(bad, String.class, context -> "v"));
      assertThatIllegalArgumentException().isThrownBy(() -> cache.remove(List.of("k", bad)));
      assertThatIllegalArgumentException().isThrownBy(() -> cache.removeTags(List.of("t", bad)));
    }
    assertThat(read("k")).isEqualTo("kept");
    assertThat(cache.getOrCreate("big", String.class, context -> "large")).isEqualTo("large");
    assertThat(read("big")).isNull();
    assertThat(cache.statistics().oversized()).isEqualTo(2);
    rebuild(builder -> builder.maximumKeyLength(2));
    assertThatIllegalArgumentException()
        .isThrownBy(() -> read("abc"))
        .withMessageContaining("maximumKeyLength");
  }

  private static Serializer<StringBuilder> appending(String mark) {
    return new Serializer<>() {
      @Override
      public void serialize(StringBuilder value, OutputStream target) throws IOException {
        target.write((value + mark).getBytes(UTF_8));
      }

      @Override
      public StringBuilder deserialize(ByteBuffer source) {
        return new StringBuilder(UTF_8.decode(source));
      }
    };
  }

  @Test
  void serializerOfATypeWinsOverTheLastFactoryThatAnswers() {
    UnaryOperator<HybridCacheBuilder> factories =
        builder ->
            builder
                .serializerFactory(type -> Optional.of(appending("1")))
                .serializerFactory(type -> Optional.of(appending("2")))
                .serializerFactory(type -> Optional.empty());
    Map.<String, UnaryOperator<HybridCacheBuilder>>of(
            "2",
            factories,
            "own",
            builder -> factories.apply(builder.serializer(StringBuilder.class, appending("own"))))
        .forEach(
            (mark, options) -> {
              rebuild(options);
              cache.set("k", StringBuilder.class, new StringBuilder());
              assertThat(cache.get("k", StringBuilder.class).orElseThrow().value())
                  .hasToString(mark);
            });
  }

  @Test
  void metricsReachJmxAndMicrometerAndTagsAreBounded() throws JMException {
    rebuild(builder -> builder.management(true).tagMetrics(1).maximumSize(2));
    MeterRegistry registry = new SimpleMeterRegistry();
    new HybridCacheMetrics(cache).bindTo(registry);
    for (String key : List.of("a", "a", "b", "c")) {
      cache.getOrCreate(key, String.class, NONE.withTags(key), context -> key);
    }
    assertThat(cache.statistics().loadsByTag()).isEqualTo(Map.of("a", 1L, "", 2L));
    assertThat(
            ManagementFactory.getPlatformMBeanServer()
                .getAttribute(
                    new ObjectName("dev.escapement:type=HybridCache,name=test"), "Evictions"))
        .isEqualTo(1L);
    assertThat(
            registry
                .get("escapement.gets")
                .tags("tier", "local", "result", "hit")
                .functionCounter()
                .count())
        .isEqualTo(1);
    assertThat(registry.get("escapement.tag.hits").tags("tag", "a").functionCounter().count())
        .isEqualTo(1);
  }

  @Test
  void closingFailsTheWaitersAndLaterCalls() {
    cache.set("hit", String.class, "v");
    CompletableFuture<String> waiting =
        cache.getOrCreateAsync("k", String.class, context -> new CompletableFuture<String>());
    cache.close();
    assertThatThrownBy(waiting::join).hasMessageContaining("closed");
    assertThatIllegalStateException()
        .isThrownBy(() -> cache.getOrCreate("hit", String.class, FAILING));
  }

  @Test
  void noCallerSeesAVersionOlderThanAFinishedRemoval() {
    AtomicLong source = new AtomicLong();
    AtomicLong removed = new AtomicLong();
    Threads.race(
        4,
        thread -> {
          for (int step = 0; step < 20_000; step++) {
            long floor = removed.get();
            if (thread == 0) {
              long version = source.incrementAndGet();
              if (step % 2 == 0) {
                cache.remove("k");
              } else {
                cache.removeTag("late");
              }
              removed.set(version);
            } else {
              Loader<Long> loader =
                  context -> {
                    context.addTags("late");
                    return source.get();
                  };
              assertThat(
                      thread == 1
                          ? cache
                              .getOrCreateAsync(
                                  "k", Long.class, context -> completedFuture(loader.load(context)))
                              .join()
                          : cache.getOrCreate("k", Long.class, loader))
                  .isGreaterThanOrEqualTo(floor);
            }
          }
        });
  }
}
