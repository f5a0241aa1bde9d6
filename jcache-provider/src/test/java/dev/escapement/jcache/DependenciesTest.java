package dev.escapement.jcache;

import static dev.escapement.testing.Threads.eventually;
import static dev.escapement.testing.Threads.start;
import static dev.escapement.testing.Threads.together;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.escapement.EntryMetadata;
import dev.escapement.EntryOptions;
import dev.escapement.cache.Escapement;
import dev.escapement.hybrid.LoadContext;
import dev.escapement.internal.core.DatabaseTracker;
import dev.escapement.internal.core.DatabaseTracker.Change;
import dev.escapement.testing.MemoryTier;
import dev.escapement.testing.Pause;
import dev.escapement.testing.Threads.Call;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicIntegerArray;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What the contract of dependencies leaves out: faults of the tier, races, and a database. */
class DependenciesTest {
  private static final EntryOptions NONE = EntryOptions.defaults();

  private final List<Node> nodes = new ArrayList<>();
  private final AtomicIntegerArray rows = new AtomicIntegerArray(4);
  private final AtomicInteger loads = new AtomicInteger();
  private Duration staleness = Duration.ofSeconds(5);

  private final class Node {
    final EscapementCacheManager manager = EscapementCacheManager.builder().build();
    final MemoryTier link;
    final EscapementCache<Integer, Integer> products;
    final EscapementCache<Integer, Integer> pages;
    final EscapementCache<Integer, Integer> local;

    Node(MemoryTier tier) {
      link = tier == null ? null : tier.node();
      products = create("products", link);
      pages = create("pages", link);
      local = create("local", null);
      nodes.add(this);
    }

    private EscapementCache<Integer, Integer> create(String name, MemoryTier tier) {
      EscapementConfiguration<Integer, Integer> options = new EscapementConfiguration<>();
      if (tier != null) {
        options.setRemote(
            RemoteOptions.defaults()
                .withTier(tier)
                .withTimeout(Duration.ofSeconds(20))
                .withMaxStaleness(staleness));
      }
      return (EscapementCache<Integer, Integer>) manager.createCache(name, options);
    }

    DatabaseTracker database() {
      return manager.unwrap(DatabaseTracker.class);
    }

    int page(EscapementCache<Integer, Integer> cache, int id) {
      return cache.get(id, NONE, key -> products.get(id, NONE, rows::get));
    }

    int row(EscapementCache<Integer, Integer> cache, int id) {
      DatabaseTracker database = database();
      return cache.get(
          id,
          NONE,
          key -> {
            loads.incrementAndGet();
            database.currentLoad().readRow("product", "" + id);
            return rows.get(id);
          });
    }

    Change write(int id) {
      Change change = database().newChange();
      change.writeRow("product", "" + id);
      return change;
    }

    void commit(int id) {
      Change change = write(id);
      change.beforeCommit();
      rows.incrementAndGet(id);
      change.afterCommit();
    }
  }

  @AfterEach
  void close() {
    for (Node node : nodes) {
      if (node.link != null) {
        node.link.heal();
      }
      node.manager.close();
    }
  }

  @Test
  void metadataListsDependenciesApartFromTags() {
    Node node = new Node(null);
    DatabaseTracker database = node.database();
    node.products.put(7, 7, NONE.withTags("brand:1"));
    node.pages.get(
        1,
        NONE.withTags("own"),
        key -> {
          database.currentLoad().readRow("product", "7");
          database.currentLoad().readTable("brand");
          return node.products.get(7);
        });
    EntryMetadata entry = node.pages.metadata(1).orElseThrow();
    assertThat(entry.tags()).containsExactly("own");
    assertThat(entry.dependencies())
        .containsExactlyInAnyOrder(
            "cache products: 7", "tag: brand:1", "table product: 7", "table brand");
    assertThat(Duration.between(entry.created(), entry.expiry().orElseThrow()))
        .isBetween(Duration.ofMinutes(59), Duration.ofMinutes(61));
  }

  @Test
  void noTagCanPassForADependency() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> NONE.withTags("\2table product"))
        .withMessageContaining("U+0002");
  }

  @Test
  void outsideALoadTheContextDoesNothing() {
    LoadContext context = LoadContext.current();
    context.addTags("t");
    context.doNotStore();
    assertThat(context.untracked(context::key)).isEmpty();
  }

  @Test
  void everyKindOfReadCounts() {
    Node node = new Node(null);
    List<Runnable> reads =
        List.of(
            () -> node.products.containsKey(1),
            () -> node.products.getAll(Set.of(1)),
            () -> node.products.tryGet(1),
            () -> node.products.invoke(1, (entry, arguments) -> entry.getValue()),
            () -> node.products.putIfAbsent(1, 1),
            () -> node.products.forEach(entry -> assertThat(entry.getKey()).isOne()));
    for (Runnable read : reads) {
      node.pages.get(
          1,
          NONE,
          key -> {
            read.run();
            return key;
          });
      assertThat(node.pages.containsKey(1)).isTrue();
      node.products.put(1, 2);
      assertThat(node.pages.containsKey(1)).isFalse();
    }
  }

  @Test
  void aConditionalWriteReachesWhatWasMadeFromAnEvictedEntry() {
    Node node = new Node(null);
    for (Runnable write :
        List.<Runnable>of(
            () -> node.products.replace(1, 5),
            () -> node.products.removeIf((key, value) -> key == 1))) {
      node.products.resize(10);
      node.page(node.pages, 1);
      node.products.resize(0);
      assertThat(node.pages.containsKey(1)).isTrue();
      write.run();
      assertThat(node.pages.containsKey(1)).isFalse();
    }
  }

  @Test
  void aLoaderThatOverwritesWhatItHasLoadedIsNotStored() {
    Node node = new Node(null);
    node.pages.get(
        1,
        NONE,
        key -> {
          int old = node.products.get(1, NONE, rows::get);
          node.products.put(1, old + 1);
          return old;
        });
    assertThat(node.pages.containsKey(1)).isFalse();
  }

  @Test
  void aBuildersCacheCanJoinAManager() {
    Node node = new Node(null);
    dev.escapement.cache.Cache<Integer, Integer> joined =
        Escapement.newBuilder().manager(node.manager).build();
    joined.get(1, key -> node.row(node.products, 1));
    joined.asMap().computeIfAbsent(2, key -> node.row(node.products, 1));
    assertThat(joined.asMap()).containsOnlyKeys(1, 2);
    node.commit(1);
    assertThat(joined.asMap()).isEmpty();
  }

  @Test
  void closingTheInnerCacheRemovesWhatCanNoLongerFollowIt() {
    Node node = new Node(new MemoryTier(true));
    node.page(node.local, 1);
    assertThat(node.local.containsKey(1)).isTrue();
    node.products.close();
    assertThat(node.local.containsKey(1)).isFalse();
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aManagersRemovalOfATagReachesWhatWasMadeFromItsEntries(boolean atomic) {
    MemoryTier tier = new MemoryTier(atomic);
    Node reader = new Node(tier);
    Node writer = new Node(tier);
    reader.pages.get(1, NONE, key -> reader.products.get(1, NONE.withTags("t"), rows::get));
    assertThat(writer.pages.get(1)).isZero();
    writer.manager.removeTag("t");
    assertThat(writer.pages.get(1)).isNull();
    eventually(() -> assertThat(reader.pages.get(1)).isNull());
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aValueMadeFromAStaleCopyIsNotStored(boolean atomic) {
    MemoryTier tier = new MemoryTier(atomic);
    Node reader = new Node(tier);
    Node writer = new Node(tier);
    reader.products.put(1, 0);
    eventually(() -> assertThat(reader.products.tryGet(1)).isZero());
    int built =
        reader.pages.get(
            1,
            NONE,
            key -> {
              reader.link.hang();
              start(
                      () -> {
                        writer.products.put(1, 1);
                        return true;
                      })
                  .join();
              int stale = reader.products.get(1);
              reader.link.heal();
              return stale;
            });
    assertThat(built).isZero();
    assertThat(writer.pages.get(1)).isNull();
    assertThat(reader.pages.get(1)).isNull();
  }

  @Test
  void aTierThatForgetsThatACacheIsReadLeavesNothingOld() {
    MemoryTier tier = new MemoryTier(true);
    Node reader = new Node(tier);
    for (int round = 1; round <= 2; round++) {
      Node writer = new Node(tier);
      eventually(
          () -> {
            reader.page(reader.pages, 1);
            assertThat(writer.pages.get(1)).isEqualTo(rows.get(1));
          });
      if (round == 1) {
        tier.setSlot("products", "d:", null);
      }
      writer.products.put(1, rows.incrementAndGet(1));
      assertThat(writer.pages.get(1)).isNull();
    }
  }

  @Test
  void aLocalEntryIsNotServedWhileItsNodeIsCutOff() {
    staleness = Duration.ofMillis(200);
    MemoryTier tier = new MemoryTier(true);
    Node reader = new Node(tier);
    eventually(
        () -> {
          reader.page(reader.local, 1);
          assertThat(reader.local.containsKey(1)).isTrue();
        });
    reader.link.cut();
    eventually(() -> assertThat(reader.local.get(1)).isNull());
  }

  /** Each row has one writer, which must see its own change at once. */
  @ParameterizedTest
  @CsvSource({"none, 3000", "atomic, 100", "staged, 100"})
  void noOldValueOutlivesAChangeUnderLoad(String kind, int rounds) {
    MemoryTier tier = kind.equals("none") ? null : new MemoryTier(kind.equals("atomic"));
    Node one = new Node(tier);
    List<Node> both = List.of(one, tier == null ? one : new Node(tier));
    AtomicInteger writing = new AtomicInteger(2);
    together(
        4,
        thread -> {
          Node node = both.get(thread % 2);
          try {
            for (int round = 1; thread < 2 ? round <= rounds : writing.get() > 0; round++) {
              int id = thread < 2 ? thread : round % 2;
              int least = 0;
              if (thread < 2) {
                least = rows.incrementAndGet(id);
                node.products.remove(id);
              }
              assertThat(node.local.get(id, NONE, key -> node.page(node.pages, id)))
                  .isGreaterThanOrEqualTo(least);
            }
          } finally {
            writing.addAndGet(thread < 2 ? -1 : 0);
          }
          return true;
        });
    for (Node node : both) {
      eventually(
          () ->
              assertThat(List.of(node.page(node.pages, 0), node.page(node.local, 1)))
                  .containsOnly(rounds));
    }
  }

  @Test
  void aCommitRemovesTheEntriesOfItsRowsAlone() {
    Node node = new Node(null);
    node.row(node.pages, 1);
    node.row(node.pages, 2);
    node.commit(1);
    assertThat(node.pages.containsKey(1)).isFalse();
    assertThat(node.pages.containsKey(2)).isTrue();
  }

  /** Rows range from those that one entry reads to those that hundreds do. */
  @ParameterizedTest
  @ValueSource(ints = {1, 2, 3})
  void exactlyTheEntriesOfAChangedRowGo(int seed) {
    Node node = new Node(null);
    DatabaseTracker database = node.database();
    Random random = new Random(seed);
    Supplier<String> anyRow =
        () -> "k".repeat(100 * random.nextInt(2)) + random.nextInt(1 << random.nextInt(1, 14));
    Map<Integer, Set<String>> model = new HashMap<>();
    for (int step = 0; step < 6000; step++) {
      int key = random.nextInt(step / 1000 % 2 == 0 ? 2000 : 20);
      if (step % 1000 < 800) {
        Set<String> read =
            Stream.generate(anyRow).limit(random.nextInt(1, 8)).collect(Collectors.toSet());
        model.putIfAbsent(key, read);
        node.pages.get(
            key,
            NONE,
            same -> {
              read.forEach(row -> database.currentLoad().readRow("t", row));
              return key;
            });
      } else {
        String row = anyRow.get();
        Change change = database.newChange();
        change.writeRow("t", row);
        change.afterCommit();
        model.values().removeIf(read -> read.contains(row));
        assertThat(node.pages.size()).isEqualTo(model.size());
      }
    }
    assertThat(model).isNotEmpty();
    model.forEach(
        (key, read) ->
            assertThat(node.pages.metadata(key).orElseThrow().dependencies())
                .isEqualTo(
                    read.stream().map(row -> "table t: " + row).collect(Collectors.toSet())));
  }

  @Test
  void aLargeBatchFallsBackToItsTable() {
    Node node = new Node(null);
    node.row(node.pages, 1);
    Change change = node.database().newChange();
    IntStream.range(10, 100_000).forEach(id -> change.writeRow("product", "" + id));
    change.afterCommit();
    assertThat(node.pages.containsKey(1)).isFalse();
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aTransactionSeesItsOwnWritesAndNobodyElseDoes(boolean remote) {
    Node node = new Node(remote ? new MemoryTier(true) : null);
    node.row(node.pages, 1);
    node.row(node.pages, 2);
    Change change = node.write(1);
    rows.set(1, 5);
    assertThat(node.local.get(1, NONE, key -> node.row(node.pages, 1))).isEqualTo(5);
    node.row(node.pages, 2);
    assertThat(loads).hasValue(3);
    rows.set(1, 0);
    change.discard();
    assertThat(node.local.containsKey(1)).isFalse();
    assertThat(node.row(node.pages, 1)).isZero();
  }

  @Test
  void whatAnOldSnapshotHasReadIsNeitherStoredNorShared() {
    Node node = new Node(null);
    DatabaseTracker database = node.database();
    long snapshot = database.now();
    node.commit(1);
    Pause pause = new Pause();
    Call<Integer> old =
        start(
            () ->
                node.local.get(
                    1,
                    NONE,
                    outer ->
                        node.pages.get(
                            1,
                            NONE,
                            key -> {
                              database.currentLoad().readAsOf(snapshot);
                              database.currentLoad().readRow("product", "1");
                              return pause.then(0);
                            })));
    pause.awaitArrival();
    Call<Integer> joiner = start(() -> node.row(node.pages, 1)).blocked();
    pause.release();
    assertThat(old.join()).isZero();
    assertThat(joiner.join()).isEqualTo(1);
    assertThat(node.local.containsKey(1)).isFalse();
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aWriterThatDiesAfterItsCommitLeavesNothingOld(boolean atomic) {
    MemoryTier tier = new MemoryTier(atomic);
    Node reader = new Node(tier);
    Node writer = new Node(tier);
    reader.row(reader.pages, 1);
    reader.row(reader.local, 1);
    Change change = start(() -> writer.write(1)).join();
    assertThat(change.beforeCommit()).isNull();
    Node late = new Node(tier);
    for (Node node : List.of(writer, reader, late)) {
      node.pages.remove(1);
      assertThat(node.row(node.pages, 1)).isZero();
      assertThat(node.row(node.local, 1)).isZero();
    }
    writer.link.hang();
    rows.set(1, 1);
    for (Node node : List.of(reader, late)) {
      assertThat(node.row(node.pages, 1)).isEqualTo(1);
      eventually(() -> assertThat(node.row(node.local, 1)).isEqualTo(1));
    }
    writer.link.heal();
    change.discard();
  }

  @Test
  void writesGoOnInAnOutageAndNothingOldIsServedAfterIt() {
    staleness = Duration.ofMillis(500);
    MemoryTier tier = new MemoryTier(true);
    Node reader = new Node(tier);
    Node writer = new Node(tier);
    reader.row(reader.pages, 1);
    reader.row(reader.local, 1);
    reader.link.cut();
    writer.link.cut();
    Change change = writer.write(1);
    assertThat(change.beforeCommit()).isNotNull();
    rows.set(1, 1);
    assertThat(change.afterCommit()).isNotNull();
    eventually(() -> assertThat(reader.row(reader.local, 1)).isEqualTo(1));
    reader.link.heal();
    eventually(() -> assertThat(reader.pages.isTierAvailable()).isTrue());
    assertThat(reader.row(reader.pages, 1)).isEqualTo(1);
  }
}
