package dev.escapement.campaign;

import dev.escapement.campaign.Campaign.Fault;
import dev.escapement.support.FaultProxy;
import dev.escapement.support.Jvm;
import dev.escapement.support.Loopback;
import dev.escapement.tier.TierProvider;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Random;
import java.util.stream.Stream;

/** Two members, each in its own JVM and behind a proxy. */
final class HazelcastServers implements Servers {
  private final String cluster = Loopback.uniqueClusterName();
  private final int[] ports = {Loopback.freePort(), Loopback.freePort()};
  private final List<FaultProxy> proxies;
  private final Jvm[] members = new Jvm[2];

  HazelcastServers() throws IOException {
    proxies = List.of(new FaultProxy(ports[0]), new FaultProxy(ports[1]));
  }

  @Override
  public void start() throws Exception {
    startMember(0);
    members[0].ask("started?");
    startMember(1);
  }

  private void startMember(int index) throws IOException {
    members[index] =
        Jvm.of(
            MemberMain.class,
            Campaign.LEAN,
            cluster,
            ports[index],
            proxies.get(index).port(),
            proxies.get(0).port(),
            proxies.get(1).port());
  }

  @Override
  public String store() {
    return "hazelcast";
  }

  @Override
  public TierProvider.Location location() {
    return new TierProvider.Location(
        null, proxies.stream().map(proxy -> Loopback.address(proxy.port())).toList(), cluster);
  }

  @Override
  public List<FaultProxy> proxies() {
    return proxies;
  }

  @Override
  @SuppressWarnings("try") // The freeze is only held.
  public Map<String, Fault> faults(Random random, Runnable removeQuiet) {
    Map<String, Fault> faults = new LinkedHashMap<>();
    faults.put(
        "KILL_MEMBER",
        () -> {
          int member = random.nextInt(2);
          members[member].close();
          startMember(member);
        });
    faults.put(
        "RESTART_CLUSTER",
        () -> {
          Stream.of(members).forEach(Jvm::close);
          start();
        });
    faults.put(
        PAUSE,
        () -> {
          int paused = random.nextInt(2);
          try (AutoCloseable frozen = members[paused].freeze()) {
            Campaign.until(members[1 - paused], "members?", "1");
            removeQuiet.run();
          }
        });
    return faults;
  }

  @Override
  public void awaitHealthy() {
    Stream.of(members).forEach(member -> Campaign.until(member, "members?", "2"));
  }

  @Override
  public void close() throws IOException {
    Stream.of(members).filter(Objects::nonNull).forEach(Jvm::close);
    for (FaultProxy proxy : proxies) {
      proxy.close();
    }
  }
}
