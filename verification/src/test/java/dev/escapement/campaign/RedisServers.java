package dev.escapement.campaign;

import dev.escapement.support.FaultProxy;
import dev.escapement.support.RedisServer;
import dev.escapement.support.SentinelGroup;
import dev.escapement.tier.TierProvider;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.TimeUnit;

/** A master and a replica, each behind a proxy, and a Sentinel that acts only when told to. */
final class RedisServers implements Servers {
  /** Long enough for the nodes to invalidate much that the servers will then forget. */
  private static final long LOST_MILLIS = 1000;

  private final SentinelGroup group = new SentinelGroup((int) TimeUnit.HOURS.toMillis(1));
  private int failovers;

  RedisServers() throws IOException {}

  @Override
  public void start() {
    // The group is running already.
  }

  @Override
  public String store() {
    return "redis";
  }

  @Override
  public TierProvider.Location location() {
    return new TierProvider.Location(group.uri("?logCapacity=" + LOG_CAPACITY), List.of(), "none");
  }

  @Override
  public List<FaultProxy> proxies() {
    return group.proxies;
  }

  @Override
  @SuppressWarnings("try") // The freeze is only held.
  public Map<String, Fault> faults(Random random, Runnable removeQuiet) {
    Map<String, Fault> faults = new LinkedHashMap<>();
    faults.put("OLDER_SNAPSHOT", this::restartFromASnapshot);
    faults.put("FAILOVER", this::failOverToALaggingReplica);
    faults.put("FLUSH_AND_EVICT", () -> flushAndEvict(random));
    faults.put(
        PAUSE,
        () -> {
          try (AutoCloseable frozen = group.master().freeze()) {
            group.failOver();
            removeQuiet.run();
          }
        });
    return faults;
  }

  private void restartFromASnapshot() throws InterruptedException {
    RedisServer.await("a snapshot", () -> "OK".equals(group.master().call("SAVE")));
    Thread.sleep(LOST_MILLIS);
    group.master().kill();
    group.master().start();
  }

  /** Every second time, the old master goes on answering. */
  private void failOverToALaggingReplica() throws InterruptedException {
    group.stopReplication();
    Thread.sleep(LOST_MILLIS);
    if (failovers++ % 2 == 0) {
      group.master().kill();
      group.failOver();
      group.replica().start();
    } else {
      group.failOver();
      Thread.sleep(LOST_MILLIS);
    }
  }

  /** The limit leaves less than no room, so keys of all kinds go. */
  private void flushAndEvict(Random random) throws InterruptedException {
    RedisServer master = group.master();
    long evicted = Long.parseLong(master.info("evicted_keys"));
    master.call("CONFIG", "SET", "maxmemory-policy", "allkeys-random");
    for (int round = 0;
        round < 5 || Long.parseLong(master.info("evicted_keys")) == evicted;
        round++) {
      long counted =
          Long.parseLong(master.info("used_memory"))
              - Long.parseLong(master.info("mem_not_counted_for_evict"));
      master.call("CONFIG", "SET", "maxmemory", counted - random.nextInt(50_000));
      master.call("SCRIPT", "FLUSH");
      Thread.sleep(100);
    }
    master.call("CONFIG", "SET", "maxmemory", 0);
    Thread.sleep(LOST_MILLIS / 2);
    master.call("FLUSHALL");
  }

  @Override
  public void awaitHealthy() {
    group.follow();
  }

  @Override
  public void close() throws IOException {
    group.close();
  }
}
