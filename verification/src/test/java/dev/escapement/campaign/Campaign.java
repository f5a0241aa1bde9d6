package dev.escapement.campaign;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.escapement.support.FaultProxy;
import dev.escapement.support.Jvm;
import dev.escapement.tier.RemoteTier;
import dev.escapement.tier.TierProvider;
import dev.escapement.tier.TierStore;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Random;
import java.util.stream.Stream;

/** A store's servers, and some nodes, each in its own JVM. */
final class Campaign implements AutoCloseable {
  /** The longest wait for a lock, and eight calls of the tier. */
  static final Duration DEADLINE =
      NodeMain.LEASE_TIME.multipliedBy(2).plusSeconds(3).plus(NodeMain.TIMEOUT.multipliedBy(8));

  static final List<String> LEAN =
      List.of(
          "-XX:TieredStopAtLevel=1",
          "-Dhazelcast.logging.type=none",
          "-Djava.util.logging.config.file=");

  /** The faults that every store meets. */
  enum Fault {
    SKEW,
    OVERFLOW,
    CORRUPT,
    CUT_OFF,
    HANG,
    STALL_CONNECTION,
    KILL_HOLDER,
    KILL_WRITER
  }

  private final Servers servers;
  private final Map<String, Servers.Fault> serverFaults;
  private final Path folder;
  private final Random random;
  private final List<String> nodeOptions = new ArrayList<>(LEAN);
  private final Jvm[] nodes;

  /** It closes the servers. */
  Campaign(Servers servers, Path folder, long seed, int nodeCount) {
    this.servers = servers;
    this.folder = folder;
    random = new Random(seed);
    nodes = new Jvm[nodeCount];
    serverFaults = servers.faults(random, () -> until(nodes[0], "removeQuiet", "true"));
  }

  /** Returns the name of each kind of fault. */
  List<String> faults() {
    return Stream.concat(Stream.of(Fault.values()).map(Fault::name), serverFaults.keySet().stream())
        .toList();
  }

  /** Gives the nodes a broken store, which the checker has to notice. Call it before the start. */
  void hideLossOfRecords() {
    nodeOptions.add("-D" + LossHidingStore.PROPERTY + "=true");
  }

  void start() throws Exception {
    servers.start();
    for (int index = 0; index < nodes.length; index++) {
      startNode(index);
    }
    awaitRecovery();
  }

  private void startNode(int index) throws IOException {
    TierProvider.Location location = servers.location();
    nodes[index] =
        Jvm.of(
            NodeMain.class,
            nodeOptions,
            folder,
            random.nextInt(),
            servers.store(),
            String.valueOf(location.uri()),
            String.join(",", location.addresses()),
            location.clusterName());
  }

  static void until(Jvm jvm, String command, String answer) {
    await(command)
        .atMost(Duration.ofMinutes(2))
        .pollDelay(Duration.ZERO)
        .pollInSameThread()
        .until(() -> jvm.ask(command).equals(answer));
  }

  /** Waits until all nodes work again unaided, and then long enough for a stale value to count. */
  private void awaitRecovery() throws InterruptedException {
    servers.awaitHealthy();
    Stream.of(nodes).forEach(node -> until(node, "probe", "true"));
    Thread.sleep(NodeMain.MAX_STALENESS.toMillis() + 300);
  }

  /** Causes a fault and ends it. A long one outlasts the callers' deadline. */
  void inflict(String fault, boolean lasting) throws Exception {
    if (serverFaults.containsKey(fault)) {
      serverFaults.get(fault).inflict();
    } else {
      inflict(Fault.valueOf(fault), lasting);
    }
    servers.proxies().forEach(FaultProxy::heal);
    awaitRecovery();
  }

  private void inflict(Fault fault, boolean lasting) throws Exception {
    int node = random.nextInt(nodes.length);
    long millis = lasting ? DEADLINE.toMillis() + 500 : 500 + random.nextInt(2500);
    switch (fault) {
      case KILL_WRITER -> {
        until(nodes[node], "die " + random.nextInt(Integer.MAX_VALUE), "true");
        nodes[node].close();
        startNode(node);
      }
      case HANG -> {
        servers.proxies().forEach(FaultProxy::stall);
        Thread.sleep(millis);
      }
      case STALL_CONNECTION -> {
        // The first put arrives only after the two that follow it.
        String put =
            "put " + random.nextInt(2) + " " + random.nextInt(Operation.HOT_KEYS, Operation.KEYS);
        servers.proxies().forEach(proxy -> proxy.stallOpen(clientOf(node)));
        nodes[node].ask(put);
        Thread.sleep(millis);
        nodes[node].ask(put);
        nodes[(node + 1) % nodes.length].ask(put);
      }
      case CUT_OFF -> {
        cut(node);
        until(nodes[(node + 1) % nodes.length], random.nextInt(3) == 0 ? "clear" : "probe", "true");
        Thread.sleep(millis);
      }
      case OVERFLOW -> {
        cut(node);
        until(nodes[(node + 1) % nodes.length], "flood", "true");
      }
      case KILL_HOLDER -> {
        // A node that could not take both in time is killed too, and its successor tries.
        for (boolean held = false; !held; until(nodes[node], "probe", "true")) {
          held = nodes[node].ask("hold").equals("true");
          nodes[node].close();
          startNode(node);
        }
      }
      case CORRUPT -> corrupt();
      case SKEW -> until(nodes[node], random.nextBoolean() ? "PT1H" : "PT-1H", "true");
    }
  }

  private void cut(int node) {
    servers.proxies().forEach(proxy -> proxy.cut(clientOf(node)));
  }

  private String clientOf(int node) {
    return "escapement-" + nodes[node].pid() + "-";
  }

  /** Changes a byte in some entries and tags, and adds a foreign record to each log. */
  private void corrupt() {
    RemoteTier tier = NodeMain.connect(servers.store(), servers.location());
    for (String cache : NodeMain.CACHES) {
      try (TierStore store = tier.open(cache)) {
        await()
            .atMost(Duration.ofMinutes(1))
            .ignoreExceptions()
            .until(() -> store.append(ByteBuffer.allocate(9)).join() >= 0);
        for (int round = 0; round < 60; round++) {
          String slot =
              round % 10 == 0
                  ? "t:" + random.nextInt(Operation.TAGS)
                  : (cache.equals("hybrid") ? "k:" : "k:s") + random.nextInt(Operation.HOT_KEYS);
          damage(store, slot);
        }
      }
    }
  }

  /** It must not itself bring an entry back: by undoing a removal, or its own earlier damage. */
  static void damage(TierStore store, String slot) {
    ByteBuffer bytes = store.get(slot).join();
    if (bytes != null) {
      ByteBuffer damaged = ByteBuffer.allocate(bytes.remaining()).put(bytes.duplicate()).flip();
      int at = Math.floorMod(slot.hashCode(), damaged.remaining());
      store.compareAndSet(slot, bytes, damaged.put(at, (byte) (damaged.get(at) + 1)), null).join();
    }
  }

  /** Fails unless the history keeps every promise, and returns a summary of it. */
  static String check(History history) {
    assertThat(history.readsStalerThan(NodeMain.MAX_STALENESS)).as("stale reads").isEmpty();
    assertThat(
            history.count(
                operation -> operation.kind() == Operation.Kind.READ && !operation.succeeded()))
        .as("failed reads")
        .isZero();
    assertThat(history.longestCall()).as("the longest call").isLessThan(DEADLINE);
    return "%d operations, %d writes reported as failed, %d reads that lagged by over half of maxStaleness, longest call %d ms of %d allowed"
        .formatted(
            history.operations.size(),
            history.count(operation -> !operation.succeeded()),
            history.readsStalerThan(NodeMain.MAX_STALENESS.dividedBy(2)).size(),
            history.longestCall().toMillis(),
            DEADLINE.toMillis());
  }

  @Override
  public void close() throws IOException {
    Stream.of(nodes).filter(Objects::nonNull).forEach(Jvm::close);
    servers.close();
  }
}
