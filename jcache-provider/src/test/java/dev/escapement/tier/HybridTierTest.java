package dev.escapement.tier;

import static dev.escapement.testing.Threads.aside;
import static dev.escapement.testing.Threads.eventually;
import static dev.escapement.testing.Threads.together;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.EntryOptions;
import dev.escapement.clock.ManualClock;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.hybrid.HybridCache;
import dev.escapement.hybrid.HybridCacheBuilder;
import dev.escapement.hybrid.HybridEntry;
import dev.escapement.hybrid.LoadContext;
import dev.escapement.hybrid.LoadException;
import dev.escapement.hybrid.Loader;
import dev.escapement.testing.MemoryTier;
import dev.escapement.testing.OnMemoryTier;
import java.io.IOException;
import java.lang.reflect.Proxy;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.temporal.ChronoUnit;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Two nodes of one hybrid cache. */
class HybridTierTest extends OnMemoryTier {
  private static final EntryOptions TAGGED = EntryOptions.defaults().withTags("t");
  private static final Duration PATIENT = ofSeconds(20);
  private static final Consumer<HybridCacheBuilder> REFRESHING =
      builder ->
          builder
              .maxStaleness(Duration.ofDays(1))
              .defaults(EntryOptions.defaults().withRefreshAfter(ofSeconds(10)));

  private final HybridCache a = node(tiers.get(0), builder -> {});
  private final HybridCache b = node(tiers.get(1), builder -> {});
  private final CompletableFuture<Boolean> loading = new CompletableFuture<>();
  private final CompletableFuture<String> loaded = new CompletableFuture<>();

  record Product(int id, List<String> names, LocalDate since) {}

  HybridTierTest(boolean atomic) {
    super(atomic);
  }

  private HybridCache node(RemoteTier tier, Consumer<HybridCacheBuilder> options) {
    HybridCacheBuilder builder =
        HybridCache.builder(name)
            .remoteTier(tier)
            .remoteTimeout(PATIENT)
            .connectWait(ofSeconds(60));
    options.accept(builder);
    HybridCache cache = builder.build();
    open.push(cache);
    return cache;
  }

  private HybridCache nodeOn(ManualClock time, Consumer<HybridCacheBuilder> options) {
    QuantizedClock clock = QuantizedClock.builder().reference(time).build();
    open.push(clock);
    return node(faulty, builder -> options.accept(builder.clock(clock)));
  }

  private static String read(HybridCache cache, String key) {
    return cache.get(key, String.class).map(HybridEntry::value).orElse(null);
  }

  private String slowLoad(LoadContext context) {
    context.addTags("late");
    loading.complete(true);
    return loaded.join();
  }

  /** Waits until the node has applied a write of another, so that its next copy stays. */
  private static void awaitNotices(HybridCache node, int count) {
    eventually(
        () -> assertThat(node.statistics().invalidationsReceived()).isGreaterThanOrEqualTo(count));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void sixtyFourCallersOnTwoNodesCauseOneLoad(boolean async) {
    AtomicInteger loads = new AtomicInteger();
    Product product = new Product(1, List.of("x"), LocalDate.EPOCH);
    Loader<CompletableFuture<Product>> loader =
        context -> {
          loads.incrementAndGet();
          return new CompletableFuture<Product>()
              .completeOnTimeout(product, 300, TimeUnit.MILLISECONDS);
        };
    List<Product> results =
        together(
            64,
            index -> {
              HybridCache node = index % 2 == 0 ? a : b;
              return async
                  ? node.getOrCreateAsync("p", Product.class, loader).join()
                  : node.getOrCreate("p", Product.class, context -> loader.load(context).join());
            });
    assertThat(results).hasSize(64).containsOnly(product);
    assertThat(loads).hasValue(1);
    assertThat(a.statistics().remoteHits() + b.statistics().remoteHits()).isEqualTo(1);
  }

  private static void invalidate(HybridCache node, String how) {
    switch (how) {
      case "key" -> node.remove("k");
      case "clear" -> node.clear();
      case "set" -> node.set("k", String.class, "new");
      default -> node.removeTag(how);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"key", "t", "clear", "set"})
  void otherNodeStopsServingWhatWasInvalidated(String how) {
    a.getOrCreate("k", String.class, TAGGED, context -> "old");
    assertThat(read(b, "k")).isEqualTo("old");
    assertThat(read(b, "k")).isEqualTo("old");
    assertThat(b.statistics().localHits()).isEqualTo(1);
    invalidate(a, how);
    String expected = how.equals("set") ? "new" : null;
    assertThat(read(a, "k")).isEqualTo(expected);
    assertThat(read(node(tiers.get(1), builder -> {}), "k"))
        .as("on a new node")
        .isEqualTo(expected);
    awaitNotices(b, how.equals("t") && !atomic ? 2 : 1);
    assertThat(read(b, "k")).isEqualTo(expected);
  }

  @ParameterizedTest
  @CsvSource({
    "key, true",
    "t, true",
    "late, true",
    "clear, true",
    "set, true",
    "key, false",
    "t, false",
    "late, false",
    "clear, false"
  })
  void loadThatBeganBeforeAnInvalidationIsStoredNowhereAndServesNoLaterCaller(
      String how, boolean elsewhere) {
    CompletableFuture<String> early =
        aside(() -> a.getOrCreate("k", String.class, TAGGED, this::slowLoad));
    loading.join();
    invalidate(elsewhere ? b : a, how);
    CompletableFuture<String> later =
        a.getOrCreateAsync(
            "k", String.class, TAGGED, context -> CompletableFuture.completedFuture("new"));
    loaded.complete("old");
    assertThat(early.join()).isEqualTo("old");
    assertThat(later.join()).isEqualTo("new");
    assertThat(read(a, "k")).isNotEqualTo("old");
    assertThat(read(b, "k")).isNotEqualTo("old");
  }

  @ParameterizedTest
  @ValueSource(ints = {-1, 1})
  void invalidationWorksWithAWallClockAnHourOff(int hours) {
    HybridCache skewed =
        nodeOn(new ManualClock(Instant.now().plus(Duration.ofHours(hours))), builder -> {});
    EntryOptions options = TAGGED.withExpiry(Duration.ofDays(1));
    for (List<HybridCache> pair : List.of(List.of(a, skewed), List.of(skewed, a))) {
      pair.get(0).set("k", String.class, "old", options);
      assertThat(read(pair.get(1), "k")).isEqualTo("old");
      pair.get(1).removeTag("t");
      eventually(() -> assertThat(read(pair.get(0), "k")).isNull());
      assertThat(read(pair.get(1), "k")).isNull();
    }
  }

  @Test
  void fetchedCopyNeverOutlivesItsEntry() {
    ManualClock time = new ManualClock(Instant.parse("2030-01-01T00:00:00Z"));
    HybridCache writer = nodeOn(time, builder -> builder.maxStaleness(Duration.ofDays(1)));
    writer.set("k", String.class, "v", TAGGED.withExpiry(ofSeconds(50)));
    time.advance(ofSeconds(40));
    HybridCache reader = nodeOn(time, builder -> builder.maxStaleness(Duration.ofDays(1)));
    HybridEntry<String> entry = reader.get("k", String.class).orElseThrow();
    assertThat(entry.tags()).containsExactly("t");
    assertThat(entry.localExpiry()).isEqualTo(entry.expiry()).isEqualTo("2030-01-01T00:00:50Z");
    time.advance(ofSeconds(10));
    assertThat(read(reader, "k")).isNull();
    assertThat(reader.statistics().expiredPayloads()).isEqualTo(1);
  }

  @Test
  void refreshByOneNodeServesTheOther() {
    ManualClock time = new ManualClock(Instant.now());
    List<HybridCache> nodes = List.of(nodeOn(time, REFRESHING), nodeOn(time, REFRESHING));
    AtomicInteger loads = new AtomicInteger();
    Loader<Integer> loader = context -> loads.incrementAndGet();
    nodes.forEach(node -> assertThat(node.getOrCreate("k", Integer.class, loader)).isEqualTo(1));
    time.advance(ofSeconds(11));
    nodes.forEach(node -> assertThat(node.getOrCreate("k", Integer.class, loader)).isEqualTo(1));
    nodes.forEach(
        node ->
            eventually(
                () -> assertThat(node.getOrCreate("k", Integer.class, loader)).isEqualTo(2)));
    assertThat(loads).hasValue(2);
  }

  @Test
  void refreshThatEndsJustBeforeAnotherNodeTakesTheLeaseIsNotRepeated() {
    ManualClock time = new ManualClock(Instant.now());
    HybridCache quick = nodeOn(time, REFRESHING);
    HybridCache late =
        nodeOn(
            time, REFRESHING.andThen(builder -> builder.remoteTier(pausingBeforeRefreshLeases())));
    AtomicInteger loads = new AtomicInteger();
    Loader<Integer> loader = context -> loads.incrementAndGet();
    quick.getOrCreate("k", Integer.class, loader);
    late.getOrCreate("k", Integer.class, loader);
    time.advance(ofSeconds(11));
    late.getOrCreate("k", Integer.class, loader);
    loading.join();
    eventually(() -> assertThat(quick.getOrCreate("k", Integer.class, loader)).isEqualTo(2));
    eventually(() -> assertThat(slots().containsKey("r:k")).isFalse());
    loaded.complete("go on");
    eventually(() -> assertThat(late.getOrCreate("k", Integer.class, loader)).isEqualTo(2));
    assertThat(loads).hasValue(2);
  }

  private RemoteTier pausingBeforeRefreshLeases() {
    return cacheName -> {
      TierStore store = tiers.get(1).open(cacheName);
      return (TierStore)
          Proxy.newProxyInstance(
              getClass().getClassLoader(),
              new Class<?>[] {TierStore.class},
              (proxy, method, arguments) -> {
                if (method.getName().equals("compareAndSet") && arguments[0].equals("r:k")) {
                  loading.complete(true);
                  loaded.join();
                }
                return method.invoke(store, arguments);
              });
    };
  }

  @Test
  void lostInvalidationIsNoticed() {
    HybridCache cutOff =
        node(faulty, builder -> builder.serveThroughOutage(true).remoteTimeout(ofSeconds(2)));
    eventually(
        () ->
            assertThat(cutOff.getOrCreate("k", String.class, context -> "old"))
                .isEqualTo(read(a, "k")));
    faulty.cut();
    a.remove("k");
    IntStream.rangeClosed(0, MemoryTier.LOG_CAPACITY).forEach(index -> a.remove("other"));
    assertThat(read(cutOff, "k")).as("through the outage").isEqualTo("old");
    faulty.heal();
    eventually(() -> assertThat(cutOff.statistics().logLosses()).isEqualTo(1));
    assertThat(read(cutOff, "k")).isNull();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void outageFallsBackToTheLoaderAndInvalidationsAreReplayed(boolean hangs) {
    ManualClock time = new ManualClock(Instant.now());
    a.getOrCreate("k", String.class, context -> "old");
    a.getOrCreate("tagged", String.class, TAGGED, context -> "old");
    a.getOrCreate("kept", String.class, context -> "old");
    HybridCache node = nodeOn(time, builder -> builder.remoteTimeout(ofMillis(300)));
    eventually(() -> assertThat(read(node, "kept")).isEqualTo("old"));
    if (hangs) {
      faulty.hang();
    } else {
      faulty.cut();
    }
    IntStream.range(0, 1000)
        .forEach(
            index ->
                assertThat(node.getOrCreate("k" + index, String.class, context -> "loaded"))
                    .isEqualTo("loaded"));
    assertThat(node.statistics().tierFaults())
        .as("the breaker keeps callers away")
        .isBetween(1L, 300L);
    assertThatThrownBy(() -> node.remove("k"))
        .isInstanceOf(TierException.class)
        .hasMessageContaining("when the tier is back");
    assertThatThrownBy(() -> node.removeTag("t")).isInstanceOf(TierException.class);
    assertThat(node.statistics().pendingInvalidations()).isGreaterThanOrEqualTo(2);
    assertThat(read(node, "kept")).as("within maxStaleness").isEqualTo("old");
    time.advance(ofSeconds(5));
    assertThat(read(node, "kept")).as("after maxStaleness").isNull();
    faulty.heal();
    eventually(
        () ->
            assertThat(Arrays.asList(read(a, "k"), read(a, "tagged"), read(node, "kept")))
                .containsExactly(null, null, "old"));
  }

  @Test
  void cacheStartsWithoutItsTierAndJoinsLater() {
    a.set("k", String.class, "shared");
    faulty.cut();
    HybridCache node = node(faulty, builder -> builder.connectWait(Duration.ZERO));
    assertThat(node.getOrCreate("k", String.class, context -> "own")).isEqualTo("own");
    faulty.heal();
    eventually(() -> assertThat(read(node, "k")).isEqualTo("shared"));
  }

  @Test
  void waiterLoadsItselfAfterALeaseTime() {
    CompletableFuture<String> stuck = aside(() -> a.getOrCreate("k", String.class, this::slowLoad));
    loading.join();
    assertThat(
            node(tiers.get(1), builder -> builder.leaseTime(ofMillis(200)))
                .getOrCreate("k", String.class, context -> "second"))
        .isEqualTo("second");
    loaded.complete("first");
    assertThat(stuck.join()).isEqualTo("first");
    assertThat(read(a, "k")).isEqualTo("second");
  }

  @Test
  void failedDeclinedOrOversizedLoadLeavesNoLease() {
    assertThatThrownBy(
            () ->
                a.getOrCreate(
                    "k",
                    String.class,
                    context -> {
                      throw new IOException();
                    }))
        .isInstanceOf(LoadException.class);
    a.getOrCreate(
        "k",
        String.class,
        context -> {
          context.doNotStore();
          return "v";
        });
    assertThat(a.getOrCreate("k", byte[].class, context -> new byte[(1 << 20) + 1]))
        .hasSize((1 << 20) + 1);
    assertThat(a.statistics().oversized()).isEqualTo(1);
    eventually(() -> assertThat(slots().get("k:k")).isNull());
  }

  @Test
  void unreadablePayloadsAreCountedMissesAndAreReplaced() {
    a.getOrCreate("other", String.class, context -> "text");
    byte[] good = slots().get("k:other");
    List<byte[]> bad =
        List.of(Arrays.copyOf(good, good.length - 1), good, new byte[0], "foreign".getBytes(UTF_8));
    for (int index = 0; index < bad.size(); index++) {
      setSlot("k:" + index, bad.get(index));
      assertThat(b.getOrCreate("" + index, String.class, context -> "fresh")).isEqualTo("fresh");
      assertThat(read(a, "" + index)).isEqualTo("fresh");
    }
    assertThat(b.get("other", Product.class)).isEmpty();
    assertThat(b.statistics().rejectedPayloads()).isEqualTo(bad.size() + 1);
  }

  @Test
  void flagsTurnOffTiersAndCompression() {
    String text = "x".repeat(100_000);
    a.set("packed", String.class, text);
    a.set(
        "plain",
        String.class,
        text,
        EntryOptions.defaults().withCompression(false).withLocalTier(false));
    a.set("local", String.class, text, EntryOptions.defaults().withRemoteTier(false));
    a.set("null", String.class, null);
    assertThat(slots().get("k:packed")).hasSizeLessThan(2000);
    assertThat(slots().get("k:plain")).hasSizeGreaterThan(100_000);
    assertThat(
            Arrays.asList(read(b, "packed"), read(b, "local"), read(a, "local"), read(a, "plain")))
        .containsExactly(text, null, text, text);
    assertThat(a.statistics().remoteHits()).isEqualTo(1);
    assertThat(b.getOrCreate("null", String.class, context -> "loaded")).isNull();
    assertThat(read(node(tiers.get(1), builder -> builder.maximumPayloadBytes(99_999)), "packed"))
        .as("over the limit when inflated")
        .isNull();
  }

  @Test
  void keysAndTagsCollideWithNothing() {
    List<String> texts = List.of("foo", "FOO", "a-b", "a%2Db", "*", "t:", "t:foo", "k:foo");
    texts.forEach(text -> a.set(text, String.class, text, EntryOptions.defaults().withTags(text)));
    a.removeTags(List.of("*", "foo"));
    HybridCache fresh = node(tiers.get(1), builder -> {});
    assertThat(texts)
        .filteredOn(text -> !text.equals(read(fresh, text)))
        .containsExactly("foo", "*");
  }

  @Test
  void entriesWithNoLifetimeArePurgedAfterClear() {
    ManualClock time = new ManualClock(Instant.now());
    HybridCache node =
        nodeOn(
            time,
            builder ->
                builder.defaults(EntryOptions.expiringAfter(ChronoUnit.FOREVER.getDuration())));
    IntStream.range(0, 100).forEach(index -> node.set("k" + index, Integer.class, index));
    node.clear();
    node.set("alive", Integer.class, 1);
    time.advance(Duration.ofMinutes(1));
    eventually(
        () -> assertThat(slots().keySet()).containsExactlyInAnyOrder("t:", "d:", "p:", "k:alive"));
  }
}
