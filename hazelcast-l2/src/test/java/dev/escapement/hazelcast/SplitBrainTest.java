package dev.escapement.hazelcast;

import static dev.escapement.hazelcast.Cluster.eventually;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.hazelcast.client.HazelcastClient;
import com.hazelcast.client.impl.clientside.HazelcastClientProxy;
import com.hazelcast.client.impl.spi.impl.ClientPartitionServiceImpl;
import com.hazelcast.core.Hazelcast;
import com.hazelcast.core.HazelcastInstance;
import com.hazelcast.instance.impl.HazelcastInstanceProxy;
import com.hazelcast.internal.cluster.impl.ClusterServiceImpl;
import com.hazelcast.map.IMap;
import dev.escapement.EntryOptions;
import dev.escapement.hybrid.HybridCache;
import dev.escapement.hybrid.HybridEntry;
import dev.escapement.support.Loopback;
import dev.escapement.tier.TierStore;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Two members with the default merge policy drop each other, as after a long pause, and merge. */
class SplitBrainTest {
  private static final String CLUSTER = Loopback.uniqueClusterName();
  private static final int FIRST_PORT = Loopback.freePort();
  private static final HazelcastInstance ACTIVE = member(FIRST_PORT);
  private static final HazelcastInstance PAUSED = member(Loopback.freePort());
  private static final List<String> KEYS = List.of("removed", "tagged", "replaced", "expired");
  private static final EntryOptions TAGGED = EntryOptions.defaults().withTags("brand");

  private final String name = UUID.randomUUID().toString();
  private final Deque<Runnable> closings = new ArrayDeque<>();

  private static HazelcastInstance member(int port) {
    return Hazelcast.newHazelcastInstance(
        Loopback.member(CLUSTER, port, port, List.of(FIRST_PORT)));
  }

  @AfterEach
  void closeNodes() {
    closings.forEach(Runnable::run);
  }

  @AfterAll
  static void stopMembers() {
    Stream.of(PAUSED, ACTIVE).forEach(member -> member.getLifecycleService().terminate());
  }

  private HybridCache node(HazelcastInstance instance, String cacheName) {
    HybridCache cache =
        HybridCache.builder(cacheName)
            .remoteTier(HazelcastTier.of(instance))
            .remoteTimeout(ofSeconds(20))
            .connectWait(ofSeconds(60))
            .maxStaleness(ofSeconds(3600))
            .build();
    closings.push(cache::close);
    return cache;
  }

  private static String read(HybridCache cache, String key) {
    return cache.get(key, String.class).map(HybridEntry::value).orElse(null);
  }

  private static ClusterServiceImpl serviceOf(HazelcastInstance member) {
    return ((HazelcastInstanceProxy) member).getOriginal().node.getClusterService();
  }

  private static void awaitMembers(int count) {
    for (HazelcastInstance member : List.of(ACTIVE, PAUSED)) {
      eventually(() -> assertThat(member.getCluster().getMembers()).hasSize(count));
      eventually(() -> assertThat(member.getPartitionService().isClusterSafe()).isTrue());
    }
  }

  private static void split() {
    awaitMembers(2);
    for (HazelcastInstance member : List.of(ACTIVE, PAUSED)) {
      member.getCluster().getMembers().stream()
          .filter(other -> !other.localMember())
          .forEach(other -> serviceOf(member).suspectMember(other, "paused", true));
    }
    awaitMembers(1);
  }

  private static void merge(HazelcastInstance loser, HazelcastInstance winner) {
    serviceOf(loser).merge(winner.getCluster().getLocalMember().getAddress());
    awaitMembers(2);
  }

  private IMap<String, Object> slots() {
    return ACTIVE.getMap("escapement:default:" + name);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void nothingComesBackWhicheverSideWins(boolean pausedWins) {
    HybridCache writer = node(ACTIVE, name);
    HybridCache closed = node(ACTIVE, name + "-closed");
    for (String key : KEYS) {
      writer.set(key, String.class, "old", key.equals("tagged") ? TAGGED : EntryOptions.defaults());
    }
    closed.set("removed", String.class, "old");
    split();
    assertThat(read(node(ACTIVE, name), "removed")).as("a loss alone keeps it").isEqualTo("old");
    writer.remove("removed");
    writer.removeTag("brand");
    writer.set("replaced", String.class, "new");
    writer.set("expired", String.class, "new", EntryOptions.defaults().withLocalTier(false));
    slots().delete("k:expired");
    closed.remove("removed");
    closed.close();
    merge(pausedWins ? ACTIVE : PAUSED, pausedWins ? PAUSED : ACTIVE);
    assertThat(slots().keySet()).contains("k:removed", "k:expired");

    HazelcastInstance client = newClient();
    for (HybridCache reader : List.of(writer, node(client, name), node(PAUSED, name))) {
      assertThat(KEYS).allSatisfy(key -> assertThat(read(reader, key)).isIn(null, "new"));
    }
    assertThat(read(node(client, name + "-closed"), "removed")).isNull();
    writer.set("after", String.class, "kept");
    assertThat(read(node(client, name), "after")).isEqualTo("kept");
  }

  @Test
  void removalWhileAMergeGoesOnIsNotUndoneByIt() {
    HybridCache writer = node(ACTIVE, name);
    split();
    merge(PAUSED, ACTIVE);
    for (Runnable removal : List.<Runnable>of(() -> writer.removeTag("brand"), writer::clear)) {
      writer.set("k", String.class, "old", TAGGED);
      Map<IMap<Object, Object>, Map<Object, Object>> merging = new HashMap<>();
      for (var object : ACTIVE.getDistributedObjects()) {
        if (object instanceof IMap) {
          IMap<Object, Object> map = ACTIVE.getMap(object.getName());
          merging.put(map, new HashMap<>(map));
        }
      }
      removal.run();
      merging.forEach((map, entries) -> entries.forEach(map::putIfAbsent));
      assertThat(read(node(ACTIVE, name), "k")).isNull();
    }
  }

  /** A client gets such a table as it connects to a member that has just woken up. */
  @Test
  void clientWithThePartitionTableOfADroppedMemberUsesNoAnswer() {
    HazelcastClientProxy client = newClient();
    try (TierStore store = HazelcastTier.of(client).open(name)) {
      ByteBuffer value = ByteBuffer.allocate(1);
      store.put("k", value, null).join();
      var table = (ClientPartitionServiceImpl) client.client.getClientPartitionService();
      List<Integer> all = IntStream.range(0, table.getPartitionCount()).boxed().toList();
      var connection = newClient().client.getConnectionManager().getRandomConnection();
      List<Supplier<CompletableFuture<?>>> calls =
          List.of(
              () -> store.get("k"),
              () -> store.remove("k"),
              () -> store.compareAndSet("k", value, null, null),
              () -> store.read(0, 1),
              () -> store.append(value));
      eventually(
          () -> {
            // Connections are equal by their numbers, and an equal one needs a later version.
            table.handlePartitionsViewEvent(
                connection, List.of(Map.entry(UUID.randomUUID(), all)), Integer.MAX_VALUE);
            for (CompletableFuture<?> call : calls.stream().map(Supplier::get).toList()) {
              assertThatThrownBy(call::join).hasMessageContaining("has left");
            }
          });
    }
  }

  private HazelcastClientProxy newClient() {
    HazelcastInstance client =
        HazelcastClient.newHazelcastClient(Loopback.client(CLUSTER, Loopback.address(FIRST_PORT)));
    closings.push(client::shutdown);
    return (HazelcastClientProxy) client;
  }

  @Test
  void memberOnANewAddressCostsNoEntry() {
    node(ACTIVE, name).set("k", String.class, "kept");
    HazelcastInstance added = member(Loopback.freePort());
    closings.push(added::shutdown);
    assertThat(read(node(added, name), "k")).isEqualTo("kept");
    assertThat(read(node(ACTIVE, name), "k")).isEqualTo("kept");
  }
}
