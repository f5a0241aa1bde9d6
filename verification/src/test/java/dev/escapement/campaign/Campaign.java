package dev.escapement.campaign;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.escapement.hazelcast.HazelcastTier;
import dev.escapement.internal.tiering.TierSettings;
import dev.escapement.support.FaultProxy;
import dev.escapement.support.Jvm;
import dev.escapement.support.Loopback;
import dev.escapement.tier.RemoteTier;
import dev.escapement.tier.TierStore;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Random;
import java.util.stream.Stream;

/** Two members and some nodes, each in its own JVM, with a proxy before each member. */
final class Campaign implements AutoCloseable {
  /** The longest wait for a lock, and eight calls of the tier. */
  static final Duration DEADLINE =
      NodeMain.LEASE_TIME.multipliedBy(2).plusSeconds(3).plus(NodeMain.TIMEOUT.multipliedBy(8));

  private static final List<String> LEAN =
      List.of(
          "-XX:TieredStopAtLevel=1",
          "-Dhazelcast.logging.type=none",
          "-Djava.util.logging.config.file=");

  enum Fault {
    KILL_MEMBER,
    RESTART_CLUSTER,
    HANG,
    CUT_OFF,
    OVERFLOW,
    KILL_HOLDER,
    CORRUPT,
    SKEW
  }

  private final String cluster = Loopback.uniqueClusterName();
  private final Path folder;
  private final Random random;
  private final List<String> nodeOptions = new ArrayList<>(LEAN);
  private final int[] ports = {Loopback.freePort(), Loopback.freePort()};
  private final List<FaultProxy> proxies =
      List.of(new FaultProxy(ports[0]), new FaultProxy(ports[1]));
  private final Jvm[] members = new Jvm[2];
  private final Jvm[] nodes;

  Campaign(Path folder, long seed, int nodeCount) throws IOException {
    this.folder = folder;
    random = new Random(seed);
    nodes = new Jvm[nodeCount];
  }

  void start(boolean detectsLoss) throws Exception {
    nodeOptions.add("-D" + TierSettings.IGNORE_LOSS_PROPERTY + "=" + !detectsLoss);
    startMembers();
    for (int index = 0; index < nodes.length; index++) {
      startNode(index);
    }
    awaitRecovery();
  }

  private void startMembers() throws Exception {
    startMember(0);
    members[0].ask("started?");
    startMember(1);
  }

  private void startMember(int index) throws IOException {
    members[index] =
        Jvm.of(
            MemberMain.class,
            LEAN,
            cluster,
            ports[index],
            proxies.get(index).port(),
            proxies.get(0).port(),
            proxies.get(1).port());
  }

  private String[] addresses() {
    return proxies.stream().map(proxy -> Loopback.address(proxy.port())).toArray(String[]::new);
  }

  private void startNode(int index) throws IOException {
    nodes[index] =
        Jvm.of(
            NodeMain.class,
            nodeOptions,
            folder,
            random.nextInt(),
            cluster,
            addresses()[0],
            addresses()[1]);
  }

  private static void until(Jvm jvm, String command, String answer) {
    await(command)
        .atMost(Duration.ofMinutes(2))
        .pollDelay(Duration.ZERO)
        .pollInSameThread()
        .until(() -> jvm.ask(command).equals(answer));
  }

  /** Waits until all nodes work again unaided, and then long enough for a stale value to count. */
  private void awaitRecovery() throws InterruptedException {
    Stream.of(members).forEach(member -> until(member, "members?", "2"));
    Stream.of(nodes).forEach(node -> until(node, "probe", "true"));
    Thread.sleep(NodeMain.MAX_STALENESS.toMillis() + 300);
  }

  /** Causes a fault and ends it. A long one outlasts the callers' deadline. */
  void inflict(Fault fault, boolean lasting) throws Exception {
    int node = random.nextInt(nodes.length);
    long millis = lasting ? DEADLINE.toMillis() + 500 : 500 + random.nextInt(2500);
    switch (fault) {
      case KILL_MEMBER -> {
        int member = random.nextInt(2);
        members[member].close();
        startMember(member);
      }
      case RESTART_CLUSTER -> {
        Stream.of(members).forEach(Jvm::close);
        startMembers();
      }
      case HANG -> {
        proxies.forEach(FaultProxy::stall);
        Thread.sleep(millis);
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
    proxies.forEach(FaultProxy::heal);
    awaitRecovery();
  }

  private void cut(int node) {
    proxies.forEach(proxy -> proxy.cut("escapement-" + nodes[node].pid() + "-"));
  }

  /** Flips a bit in some entries and tags, and adds a foreign record to each log. */
  private void corrupt() {
    RemoteTier tier = HazelcastTier.connect(cluster, addresses());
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
          ByteBuffer bytes = store.get(slot).join();
          if (bytes != null) {
            int at = Math.floorMod(slot.hashCode(), bytes.remaining());
            store.put(slot, bytes.put(at, (byte) (bytes.get(at) ^ 1)), null).join();
          }
        }
      }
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
    Stream.concat(Stream.of(nodes), Stream.of(members))
        .filter(Objects::nonNull)
        .forEach(Jvm::close);
    for (FaultProxy proxy : proxies) {
      proxy.close();
    }
  }
}
