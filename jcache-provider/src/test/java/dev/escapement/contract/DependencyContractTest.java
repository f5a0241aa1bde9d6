package dev.escapement.contract;

import static dev.escapement.testing.Threads.eventually;
import static dev.escapement.testing.Threads.start;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.escapement.EntryOptions;
import dev.escapement.hybrid.LoadContext;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.testing.MemoryTier;
import dev.escapement.testing.Pause;
import dev.escapement.testing.Threads.Call;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Entries whose loads read other entries. */
class DependencyContractTest extends Contract {
  private final AtomicInteger loads = new AtomicInteger();
  private final AtomicReference<String> row = new AtomicReference<>("old");
  private final List<EscapementCacheManager> managers = new ArrayList<>();

  /** One node's caches: a site is made from a page, and that from a product. */
  private final class Node {
    final AnyCache products;
    final AnyCache pages;
    final AnyCache sites;

    Node(Consumer<Setup> ofProducts, Consumer<Setup> ofPages) {
      EscapementCacheManager manager = EscapementCacheManager.builder().build();
      managers.add(manager);
      MemoryTier[] connection = new MemoryTier[1];
      Consumer<Setup> common =
          setup -> {
            connection[0] =
                connection[0] != null || setup.tier == null ? connection[0] : tier.node();
            setup.tier = connection[0];
            setup.manager = manager;
          };
      products = open(common.andThen(setup -> setup.name = "products").andThen(ofProducts));
      pages = open(common.andThen(setup -> setup.name = "pages").andThen(ofPages));
      sites = open(common.andThen(setup -> setup.name = "sites"));
    }

    Node() {
      this(setup -> {}, setup -> {});
    }

    String product() {
      return products.get("p", NONE.withTags("brand"), row::get);
    }

    String page() {
      return page(this::product);
    }

    String page(Supplier<String> content) {
      return pages.get(
          "page",
          NONE,
          () -> {
            loads.incrementAndGet();
            return "page of " + content.get();
          });
    }

    String site() {
      return sites.get("site", NONE, () -> "site of " + page());
    }
  }

  @AfterEach
  void closeManagers() {
    managers.forEach(EscapementCacheManager::close);
  }

  enum Change {
    PUT(products -> products.put("p", "new", NONE)),
    REMOVE(products -> products.remove("p")),
    CLEAR(AnyCache::clear),
    REMOVE_TAG(products -> products.removeTag("brand"));

    @SuppressWarnings("ImmutableEnumChecker") // It has no state.
    final Consumer<AnyCache> action;

    Change(Consumer<AnyCache> action) {
      this.action = action;
    }
  }

  @ParameterizedTest
  @EnumSource
  void aChangeOfAnInnerEntryRemovesAllThatWasMadeFromIt(Change change) {
    Node node = new Node();
    assertThat(node.site()).isEqualTo("site of page of old");
    assertThat(node.site()).isEqualTo("site of page of old");
    assertThat(loads).hasValue(1);
    row.set("new");
    change.action.accept(node.products);
    assertThat(node.site()).isEqualTo("site of page of new");
    assertThat(node.page()).isEqualTo("page of new");
    assertThat(loads).hasValue(2);
  }

  @ParameterizedTest
  @EnumSource
  void aHitPassesOnWhatItsEntryDependsOn(Change change) {
    Node node = new Node();
    node.product();
    node.page();
    node.site();
    row.set("new");
    change.action.accept(node.products);
    assertThat(node.site()).isEqualTo("site of page of new");
  }

  @ParameterizedTest
  @EnumSource
  void aChangeDuringTheLoadKeepsItsValueOut(Change change) {
    Node node = new Node();
    Pause pause = new Pause();
    Call<String> load = start(() -> node.page(() -> pause.then(node.product())));
    pause.awaitArrival();
    row.set("new");
    change.action.accept(node.products);
    Call<String> later = start(node::page).blocked();
    pause.release();
    assertThat(load.join()).isEqualTo("page of old");
    assertThat(later.join()).isEqualTo("page of new");
    assertThat(node.page()).isEqualTo("page of new");
  }

  @ParameterizedTest
  @EnumSource
  void aNodeThatHasNeverLoadedReachesTheEntriesOfOthers(Change change) {
    Node reader = new Node();
    Node writer = hasTier() ? new Node() : reader;
    writer.products.put("other", "first", NONE);
    eventually(
        () -> {
          reader.site();
          assertThat(writer.sites.find("site")).isEqualTo("site of page of old");
        });
    row.set("new");
    change.action.accept(writer.products);
    assertThat(writer.sites.find("site")).isNull();
    eventually(() -> assertThat(reader.site()).isEqualTo("site of page of new"));
  }

  @Test
  void changesOfOtherKeysAndTagsLeaveTheEntry() {
    Node node = new Node();
    node.page();
    node.products.put("other", "value", NONE);
    node.products.remove("other");
    node.products.removeTag("other");
    node.sites.clear();
    node.page();
    assertThat(loads).hasValue(1);
  }

  @Test
  void aMissCountsAsARead() {
    Node node = new Node();
    assertThat(node.page(() -> node.products.find("p"))).isEqualTo("page of null");
    assertThat(node.pages.find("page")).isNotNull();
    node.products.put("p", "new", NONE);
    assertThat(node.pages.find("page")).isNull();
  }

  @Test
  void aLoaderThatFillsWhatItHasMissedIsStored() {
    Node node = new Node();
    node.sites.get(
        "site",
        NONE,
        () ->
            node.page(
                () -> {
                  assertThat(node.products.find("p")).isNull();
                  node.products.put("p", "old", NONE);
                  return "old";
                }));
    assertThat(node.sites.find("site")).isEqualTo("page of old");
    node.products.put("p", "new", NONE);
    assertThat(node.sites.find("site")).isNull();
  }

  @Test
  void anothersPutIsNotExcusedByTheLoadersOwn() {
    Node node = new Node();
    node.page(
        () -> {
          node.products.find("p");
          node.products.put("p", "old", NONE);
          start(
                  () -> {
                    node.products.put("p", "new", NONE);
                    return true;
                  })
              .join();
          return "old";
        });
    assertThat(node.pages.find("page")).isNull();
  }

  @Test
  void aCallerWhoJoinsALoadDependsOnWhatThatReads() {
    Node node = new Node();
    Pause pause = new Pause();
    Call<String> leader = start(() -> node.page(() -> pause.then(node.product())));
    pause.awaitArrival();
    Call<String> joiner = start(node::site).blocked();
    pause.release();
    leader.join();
    joiner.join();
    assertThat(node.sites.find("site")).isNotNull();
    node.products.remove("p");
    assertThat(node.sites.find("site")).isNull();
  }

  @Test
  void aFailedInnerLoadStillPassesOnWhatItHasRead() {
    Node node = new Node();
    node.sites.get(
        "site",
        NONE,
        () -> catchThrowable(() -> node.page(() -> node.product() + down())).getMessage());
    assertThat(node.sites.find("site")).isEqualTo("down");
    node.products.remove("p");
    assertThat(node.sites.find("site")).isNull();
  }

  @Test
  void theDependencyOutlastsTheEvictionOfTheInnerEntry() {
    Node node = new Node(setup -> setup.maximumSize = 1L, setup -> {});
    node.page();
    IntStream.range(0, 20).forEach(key -> node.products.get("k" + key, NONE, () -> "filler"));
    if (hasTier()) {
      tier.setSlot("products", "k:p", null);
    }
    assertThat(node.products.evictions() > 0).isEqualTo(!spills());
    assertThat(node.pages.find("page")).isNotNull();
    node.products.removeTag("brand");
    assertThat(node.pages.find("page")).isNull();
  }

  @Test
  void anEntryWithoutALifetimeEndsWithItsEarliestInnerOne() {
    Node node = new Node(setup -> setup.expireAfterWrite = ofSeconds(60), setup -> {});
    node.product();
    time.advance(ofSeconds(20));
    node.site();
    time.advance(ofSeconds(39));
    assertThat(node.sites.find("site")).isNotNull();
    time.advance(ofSeconds(1));
    assertThat(node.sites.find("site")).isNull();
  }

  @Test
  void anEntryKeepsALifetimeOfItsOwn() {
    Node node =
        new Node(
            setup -> setup.expireAfterWrite = ofSeconds(1),
            setup -> setup.expireAfterWrite = ofSeconds(60));
    node.site();
    time.advance(ofSeconds(59));
    assertThat(node.sites.find("site")).isNotNull();
    time.advance(ofSeconds(1));
    assertThat(node.sites.find("site")).isNull();
  }

  @Test
  void aDefaultLifetimeGivesWayToAnEarlierInnerOne() {
    Node node = new Node(setup -> setup.expireAfterWrite = ofSeconds(10), setup -> {});
    EntryOptions minute = NONE.withDefaultExpiry(ofMinutes(1));
    node.pages.get("nested", minute, node::product);
    node.pages.get("plain", minute, row::get);
    time.advance(ofSeconds(10));
    assertThat(node.pages.find("nested")).isNull();
    assertThat(node.pages.find("plain")).isNotNull();
    time.advance(ofSeconds(50));
    assertThat(node.pages.find("plain")).isNull();
  }

  @Test
  void nothingIsStoredThatWasMadeFromAStaleValue() {
    EntryOptions fallback =
        EntryOptions.expiringAfter(ofSeconds(1)).withStaleFallback(ofMinutes(1));
    Node node = new Node(setup -> {}, setup -> setup.expireAfterWrite = ofMinutes(10));
    node.products.put("p", "stale", fallback);
    time.advance(ofSeconds(2));
    assertThat(node.page(() -> node.products.get("p", fallback, Contract::down)))
        .isEqualTo("page of stale");
    assertThat(node.pages.find("page")).isNull();
  }

  @Test
  void aRefreshOfTheInnerEntryIsAWrite() {
    EntryOptions refreshing = NONE.withRefreshAfter(ofSeconds(5));
    Node node = new Node();
    node.page(() -> node.products.get("p", refreshing, row::get));
    row.set("new");
    time.advance(ofSeconds(6));
    node.products.get("p", refreshing, row::get);
    eventually(() -> assertThat(node.pages.find("page")).isNull());
    assertThat(node.page()).isEqualTo("page of new");
  }

  @Test
  void loadsThatDoNotBlockDependOnEachOther() {
    Node node = new Node();
    CompletableFuture<String> first = new CompletableFuture<>();
    CompletableFuture<String> asked = new CompletableFuture<>();
    CompletableFuture<String> page =
        node.pages.getAsync(
            "page",
            NONE,
            () -> {
              CompletableFuture<String> both =
                  node.products
                      .getAsync("first", NONE, () -> first)
                      .thenCompose(
                          any ->
                              node.products.getAsync("p", NONE, () -> completedFuture(row.get())));
              asked.complete("");
              return both;
            });
    asked.join();
    first.complete("first");
    assertThat(page.join()).isEqualTo("old");
    assertThat(node.pages.find("page")).isEqualTo("old");
    node.products.remove("p");
    assertThat(node.pages.find("page")).isNull();
  }

  @Test
  void aLoadWithATimeoutDependsAndIsDependedOn() {
    Node node = new Node(setup -> {}, setup -> setup.defaults = NONE.withHardTimeout(ofMinutes(1)));
    node.site();
    assertThat(node.sites.find("site")).isNotNull();
    node.products.remove("p");
    assertThat(node.sites.find("site")).isNull();
  }

  @Test
  void manyKeysFallBackToTheirCache() {
    Node node = new Node();
    List<String> keys = IntStream.range(0, 600).mapToObj(key -> "k" + key).toList();
    node.page(
        () ->
            ""
                + node.products
                    .getAll(
                        keys,
                        NONE,
                        missing ->
                            missing.stream().collect(Collectors.toMap(key -> key, key -> key)))
                    .size());
    assertThat(node.pages.find("page")).isEqualTo("page of 600");
    node.products.remove("k599");
    assertThat(node.pages.find("page")).isNull();
  }

  @Test
  void anyLoaderCanSetItsTagsAndLifetime() {
    Node node = new Node();
    Supplier<String> loader =
        () -> {
          LoadContext.current().addTags("late");
          LoadContext.current().setExpiry(ofSeconds(5));
          return LoadContext.current().key();
        };
    assertThat(node.page(loader)).isEqualTo("page of page");
    node.pages.removeTag("late");
    node.page(loader);
    node.page(loader);
    time.advance(ofSeconds(5));
    node.page(loader);
    assertThat(loads).hasValue(3);
  }

  @Test
  void aValueThatDeclinesToBeStoredKeepsOutWhatIsMadeFromIt() {
    Node node = new Node();
    node.sites.get(
        "site",
        NONE,
        () ->
            node.page(
                () -> {
                  LoadContext.current().doNotStore();
                  return "partial";
                }));
    assertThat(node.pages.find("page")).isNull();
    assertThat(node.sites.find("site")).isNull();
  }

  @Test
  void untrackedReadsAreNoDependencies() {
    Node node = new Node();
    node.page(() -> LoadContext.current().untracked(node::product));
    node.products.clear();
    assertThat(node.pages.find("page")).isEqualTo("page of old");
  }

  @Test
  void aCacheCanBeSetToBeNoDependency() {
    Node node = new Node(setup -> setup.dependencies = false, setup -> {});
    node.page();
    node.products.clear();
    assertThat(node.pages.find("page")).isEqualTo("page of old");
  }

  @Test
  void aTaskCarriesItsLoadToAnotherThread() {
    Node node = new Node();
    node.page(
        () -> {
          CompletableFuture.runAsync(LoadContext.current().carry(node::product)).join();
          return "old";
        });
    assertThat(node.pages.find("page")).isNotNull();
    node.products.remove("p");
    assertThat(node.pages.find("page")).isNull();
  }

  @Test
  void aValueMadeFromALocalCacheStaysOnItsNode() {
    Node one = new Node(setup -> setup.tier = null, setup -> {});
    Node other = new Node(setup -> setup.tier = null, setup -> {});
    one.site();
    assertThat(one.sites.find("site")).isNotNull();
    assertThat(other.sites.find("site")).isNull();
    one.products.remove("p");
    assertThat(one.sites.find("site")).isNull();
  }

  @ParameterizedTest
  @EnumSource
  void aLocalEntryFollowsOtherNodesChanges(Change change) {
    Node reader = new Node(setup -> {}, setup -> setup.tier = null);
    Node writer = hasTier() ? new Node(setup -> {}, setup -> setup.tier = null) : reader;
    eventually(
        () -> {
          reader.site();
          assertThat(reader.sites.find("site")).isNotNull();
        });
    row.set("new");
    change.action.accept(writer.products);
    eventually(() -> assertThat(reader.site()).isEqualTo("site of page of new"));
  }
}
