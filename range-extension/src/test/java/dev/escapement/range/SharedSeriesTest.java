package dev.escapement.range;

import static dev.escapement.range.Trades.MINUTE;
import static dev.escapement.range.Trades.at;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.Serializer;
import dev.escapement.range.Trades.Bar;
import dev.escapement.range.Trades.Trade;
import dev.escapement.range.series.SeriesCache;
import dev.escapement.testing.MemoryTier;
import dev.escapement.tier.RemoteTier;
import dev.escapement.tier.TierBatch;
import dev.escapement.tier.TierException;
import dev.escapement.tier.TierStore;
import java.io.IOException;
import java.io.OutputStream;
import java.lang.reflect.Proxy;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Series that nodes share through a tier. */
@ParameterizedClass
@ValueSource(booleans = {false, true})
class SharedSeriesTest extends OnTrades {
  private final MemoryTier tier;

  SharedSeriesTest(boolean atomic) {
    tier = new MemoryTier(atomic);
    table.addEvery("A", 1.5, 4_000);
  }

  private SeriesCache<String, Instant, Trade> node() {
    return node(trades(), tier.node());
  }

  private SeriesCache<String, Instant, Trade> node(
      SeriesCache.Builder<String, Instant, Trade> builder, MemoryTier own) {
    return closing(builder.remoteTier(own, "trades").maxStaleness(Duration.ofDays(1)).build());
  }

  private Map<String, byte[]> slots() {
    return tier.slots("ranges:trades");
  }

  @Test
  void secondNodeRunsNoQueryForHistoryAndFewCallsHoweverManyParts() {
    var one = node();
    IntStream.range(0, 20).forEach(part -> check(one, "A", 300 * part + 0.3, 300 * part + 300.3));
    AtomicInteger batches = new AtomicInteger();
    RemoteTier counting =
        name -> {
          TierStore store = tier.node().open(name);
          return (TierStore)
              Proxy.newProxyInstance(
                  getClass().getClassLoader(),
                  new Class<?>[] {TierStore.class},
                  (proxy, method, arguments) -> {
                    batches.addAndGet(
                        Set.of("execute", "get", "getAll").contains(method.getName()) ? 1 : 0);
                    return method.invoke(store, arguments);
                  });
        };
    var two = closing(trades().remoteTier(counting, "trades").build());

    assertThat(check(two, "A", 1, 6000)).isZero();
    assertThat(batches).hasValue(2);
    two.getAll(
        IntStream.range(0, 200).mapToObj(key -> "S" + key).toList(),
        at(0),
        at(9),
        table::allBetween);
    assertThat(batches).hasValue(2 + 3);
  }

  @Test
  void nodesWaitForOneLoad() throws Exception {
    var one = node();
    MemoryTier second = tier.node();
    var two = node(trades(), second);
    List<Future<Integer>> waiter = new ArrayList<>();
    one.get(
        "A",
        at(0),
        at(6000),
        (key, from, until) -> {
          int calls = second.calls();
          waiter.add(onItsOwnThread(() -> check(two, "A", 100, 200)));
          soon(() -> assertThat(second.calls()).isGreaterThan(calls + 5));
          return table.between(key, from, until);
        });
    waiter.get(0).get();

    assertThat(table.queries).hasValue(1);
  }

  @Test
  void leaseOfANodeThatDiesRunsOutAndAFailureGivesItBack() {
    var one = node();
    var two = node();
    assertThatThrownBy(() -> one.get("A", at(0), at(9), (key, from, until) -> null))
        .hasMessageContaining("must not return null");
    assertThat(check(two, "A", 0, 9)).isOne();

    one.get(
        "A",
        at(10),
        at(19),
        (key, from, until) -> {
          time.advance(Duration.ofSeconds(10));
          assertThat(elsewhere(() -> check(two, "A", 10, 19))).isOne();
          return List.of();
        });
    assertThat(check(node(), "A", 0, 9) + check(node(), "A", 10, 19)).isZero();
  }

  @ParameterizedTest
  @ValueSource(strings = {"key", "keys", "series", "all", "tag"})
  void invalidationOnAnotherNodeWinsOverALoadAndWhatIsStored(String kind) {
    var manager = manager(Map.of());
    var one = node(trades().tags(List::of), tier.node());
    var two = node(trades().tags(List::of).manager(manager, "trades"), tier.node());
    Runnable correct =
        () -> {
          table.add("A", 50.2);
          switch (kind) {
            case "key" -> two.invalidate("A", point(50.2));
            case "keys" -> two.invalidateAll(point(50.2));
            case "series" -> two.invalidate("A");
            case "all" -> two.invalidateAll();
            default -> manager.removeTag("A");
          }
        };
    one.get(
        "A",
        at(0),
        at(100),
        (key, from, until) -> {
          List<Trade> old = table.between(key, from, until);
          correct.run();
          return old;
        });
    assertThat(check(node(trades().tags(List::of), tier.node()), "A", 0, 50))
        .isEqualTo(kind.startsWith("key") ? 0 : 1);
    check(two, "A", 0, 100);
    soon(() -> check(one, "A", 0, 100));

    correct.run();
    check(two, "A", 0, 100);
    soon(() -> check(one, "A", 0, 100));
  }

  @Test
  void nodeThatKnowsNoResolutionStillInvalidatesIt() {
    var one = node();
    hoursOf(one).get("A", at(0), at(7200), rollingUp(one, HOURS));
    table.add("A", 4000);
    node().invalidate("A", point(4000));
    table.rows.set(0);

    var fresh = node();
    assertThat(hoursOf(fresh).get("A", at(0), at(7200), rollingUp(fresh, HOURS)))
        .map(Bar::volume)
        .containsExactly(2400, 1601);
    assertThat(table.rows.get()).isLessThanOrEqualTo(2);
  }

  @Test
  void barThatIsRolledUpBetweenACutAndItsRecordIsNotKept() {
    var reader = node();
    check(reader, "A", 0, 3600);
    AtomicBoolean raced = new AtomicBoolean();
    RemoteTier stalling =
        name -> {
          TierStore store = tier.node().open(name);
          return (TierStore)
              Proxy.newProxyInstance(
                  getClass().getClassLoader(),
                  new Class<?>[] {TierStore.class},
                  (proxy, method, arguments) -> {
                    if (!store.isAtomic()
                        && method.getName().equals("execute")
                        && !raced.getAndSet(true)) {
                      TierBatch batch = (TierBatch) arguments[0];
                      var cut =
                          store
                              .execute(new TierBatch(batch.conditions(), batch.steps(), null))
                              .join();
                      hoursOf(reader).get("A", at(0), at(3600), rollingUp(reader, HOURS));
                      return store.append(batch.logRecord()).thenApply(sequence -> cut);
                    }
                    return method.invoke(store, arguments);
                  });
        };
    table.add("A", 50.2);
    closing(trades().remoteTier(stalling, "trades").build()).invalidate("A", point(50.2));

    var fresh = node();
    assertThat(hoursOf(fresh).get("A", at(0), at(3600), rollingUp(fresh, HOURS)))
        .map(Bar::volume)
        .containsExactly(2401);
  }

  @Test
  void pollsOfAllNodesShareTheEdgeAndLeaveASmallIndex() {
    var nodes =
        List.of(
            node(trades().liveEdge(EDGE), tier.node()), node(trades().liveEdge(EDGE), tier.node()));
    for (int poll = 0; poll < 400; poll++) {
      if (poll % 2 == 0) {
        table.add("B", NOW + 5 * poll - 1);
      }
      check(nodes.get(poll % 2), "B", NOW - 600, NOW + 5 * poll);
      time.advance(EDGE.dividedBy(2));
    }

    assertThat(table.queries).hasValue(200);
    assertThat(slots().get("series:sB").length).isLessThan(40 * 52);
  }

  @Test
  void transactionTakesFromTheTierAndGivesItNothing() {
    check(node(), "A", 0, 100);
    var managed = node(trades().manager(manager(Map.of()), "trades"), tier.node());
    callers.begin();
    assertThat(check(managed, "A", 0, 50)).isZero();
    table.addUncommitted(new Trade("A", at(150.2), 7));
    check(managed, "A", 0, 200);
    assertThat(elsewhere(() -> check(node(), "A", 0, 200))).isOne();
    table.end(false);
    callers.end(false);

    check(managed, "A", 0, 200);
  }

  @Test
  void partsStayWithinTheLargestPayload() {
    var small =
        manager(
            Map.of(
                "escapement.defaults.remote.maximum-payload-bytes",
                "4096",
                "escapement.defaults.remote.enabled",
                "true"));
    check(node(trades().manager(small, "trades"), tier.node()), "A", 0, 600);

    assertThat(slots().values()).allMatch(bytes -> bytes.length <= 4096);
    assertThat(check(node(), "A", 0, 600)).isZero();
  }

  @Test
  void putReachesOtherNodesWithoutAQuery() {
    var one = node();
    var two = node();
    check(two, "A", 0, 100);
    table.add("A", 55.5);
    one.put("A", at(50), at(60), table.plain("A", at(50), at(60)));

    soon(() -> check(two, "A", 0, 100));
    assertThat(check(node(), "A", 0, 100)).isZero();
  }

  @Test
  void anySlotMayBeLostOrDamaged() {
    check(node(), "A", 0, 3000);
    for (String slot : List.copyOf(slots().keySet())) {
      tier.setSlot("ranges:trades", slot, new byte[] {1, 2, 3});
      check(node(), "A", 0, 3000);
      assertThat(check(node(), "A", 0, 3000)).isZero();
    }
  }

  @Test
  void nodeThatIsCutOffLoadsByItselfAndMakesUpForItsInvalidation() {
    MemoryTier own = tier.node();
    var one = node(trades(), own);
    var two = node();
    check(two, "A", 0, 100);
    own.cut();
    table.add("A", 50.2);
    assertThatThrownBy(() -> one.invalidate("A", point(50.2))).isInstanceOf(TierException.class);
    check(one, "A", 0, 100);
    own.heal();
    check(one, "A", 0, 100);

    soon(() -> check(two, "A", 0, 100));
    check(node(), "A", 0, 100);
  }

  @Test
  void tenantsAreApartInTheTierAndItsLog() {
    var one = node(trades().manager(manager(Map.of()), "trades"), tier.node());
    var two = node(trades().manager(manager(Map.of()), "trades"), tier.node());
    check(two, "A", 0, 9);
    callers.tenant.set("1:a");
    assertThat(check(one, "A", 0, 9) + check(two, "A", 0, 9)).isOne();
    one.invalidate("A");
    soon(() -> assertThat(two.keys()).isEmpty());
    callers.tenant.remove();
    assertThat(two.keys()).containsOnly("A");
  }

  @Test
  void barThatTheInvalidatingNodeRollsUpFromItsOwnOldCopyIsNotShared() {
    AtomicReference<Runnable> afterCut = new AtomicReference<>(() -> {});
    MemoryTier own = tier.node();
    RemoteTier pausing =
        name -> {
          TierStore store = own.open(name);
          return (TierStore)
              Proxy.newProxyInstance(
                  getClass().getClassLoader(),
                  new Class<?>[] {TierStore.class},
                  (proxy, method, arguments) -> {
                    Object result = method.invoke(store, arguments);
                    if (method.getName().equals("execute")
                        && ((TierBatch) arguments[0]).logRecord() != null) {
                      ((Future<?>) result).get();
                      afterCut.get().run();
                    }
                    return result;
                  });
        };
    var one = closing(trades().remoteTier(pausing, "trades").build());
    check(one, "A", 0, 3600);
    AtomicInteger cutsLeft = new AtomicInteger(own.open("any").isAtomic() ? 1 : 2);
    afterCut.set(
        () -> {
          if (cutsLeft.decrementAndGet() == 0) {
            elsewhere(() -> hoursOf(one).get("A", at(0), at(3600), rollingUp(one, HOURS)));
          }
        });
    table.add("A", 50.2);
    one.invalidate("A", point(50.2));

    assertThat(cutsLeft).hasValue(0);
    assertThat(hoursOf(one).get("A", at(0), at(3600), rollingUp(one, HOURS)))
        .map(Bar::volume)
        .containsExactly(2401);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void copiesAreServedThroughAnOutageOnlyIfAskedFor(boolean serves) {
    MemoryTier own = tier.node();
    var manager =
        manager(
            Map.of(
                "escapement.defaults.remote.serve-through-outage",
                "" + serves,
                "escapement.defaults.remote.enabled",
                "true"));
    var cache = closing(trades().manager(manager, "trades").remoteTier(own, "trades").build());
    check(cache, "A", 0, 100);
    own.cut();
    time.advance(MINUTE);

    assertThat(check(cache, "A", 0, 100)).isEqualTo(serves ? 0 : 1);
  }

  /** Writes a trade as a line. */
  public static final class Lines implements Serializer<Trade> {
    @Override
    public void serialize(Trade trade, OutputStream target) throws IOException {
      target.write(
          ("line " + trade.symbol() + " " + trade.at() + " " + trade.volume())
              .getBytes(StandardCharsets.UTF_8));
    }

    @Override
    public Trade deserialize(ByteBuffer source) {
      List<String> words = List.of(StandardCharsets.UTF_8.decode(source).toString().split(" "));
      return new Trade(words.get(1), Instant.parse(words.get(2)), Integer.parseInt(words.get(3)));
    }
  }

  @Test
  void ownSerializerWritesEachItem() {
    Map<String, String> options =
        Map.of(
            "escapement.defaults.remote.serializer",
            Lines.class.getName(),
            "escapement.defaults.remote.maximum-payload-bytes",
            "4096",
            "escapement.defaults.remote.enabled",
            "true");
    check(node(trades().manager(manager(options), "trades"), tier.node()), "A", 0, 600);

    assertThat(slots().values())
        .allMatch(bytes -> bytes.length <= 4096)
        .anyMatch(bytes -> new String(bytes, StandardCharsets.ISO_8859_1).contains("line A"));
    assertThat(check(node(trades().manager(manager(options), "trades"), tier.node()), "A", 0, 600))
        .isZero();
    assertThat(check(node(), "A", 0, 600)).isOne();
  }
}
