package dev.escapement.support;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/**
 * A master and a replica, each known to all others only by a proxy before it, and one Sentinel.
 * Both servers have the password {@value #PASSWORD}.
 */
public final class SentinelGroup implements AutoCloseable {
  public static final String NAME = "main";
  public static final String PASSWORD = "secret";

  public final List<FaultProxy> proxies = new ArrayList<>();
  public final RedisServer sentinel;
  private final List<RedisServer> servers = new ArrayList<>();
  private int master;

  /**
   * Starts the three.
   *
   * @param downAfterMillis how long the master may be silent before the Sentinel replaces it
   */
  public SentinelGroup(int downAfterMillis, String... sentinelSettings) throws IOException {
    for (int index = 0; index < 2; index++) {
      int port = Loopback.freePort();
      proxies.add(new FaultProxy(port));
      servers.add(
          new RedisServer(
              port,
              List.of(
                  "requirepass " + PASSWORD,
                  "masterauth " + PASSWORD,
                  "replica-announce-ip " + Loopback.HOST,
                  "replica-announce-port " + proxies.get(index).port())));
    }
    follow();
    List<String> settings =
        new ArrayList<>(
            List.of(
                "sentinel monitor %s %s %d 1".formatted(NAME, Loopback.HOST, proxies.get(0).port()),
                "sentinel auth-pass %s %s".formatted(NAME, PASSWORD),
                "sentinel down-after-milliseconds %s %d".formatted(NAME, downAfterMillis),
                "sentinel failover-timeout %s 5000".formatted(NAME)));
    settings.addAll(List.of(sentinelSettings));
    sentinel = new RedisServer(Loopback.freePort(), settings);
  }

  /** Returns the URI of the group, with some parameters such as {@code ?a=b}. */
  public String uri(String query) {
    return "redis-sentinel://:%s@%s%s#%s"
        .formatted(PASSWORD, Loopback.address(sentinel.port), query, NAME);
  }

  public RedisServer master() {
    return servers.get(master);
  }

  public RedisServer replica() {
    return servers.get(1 - master);
  }

  /** Makes the other server a replica of the master, and waits until it has caught up. */
  public void follow() {
    replica().call("REPLICAOF", Loopback.HOST, proxies.get(master).port());
    RedisServer.await(
        "the replica to catch up",
        () ->
            replica().info("master_link_status").equals("up")
                && replica().info("master_replid").equals(master().info("master_replid")));
  }

  /** Keeps the master's writes from the replica, until the proxies are healed. */
  public void stopReplication() {
    proxies.get(master).cut("REPLCONF");
  }

  /** Has the Sentinel promote the replica now. The old master is not told. */
  public void failOver() {
    RedisServer.await(
        "a replica to promote", () -> "OK".equals(sentinel.call("SENTINEL", "FAILOVER", NAME)));
    awaitPromotion();
  }

  /** Waits until the Sentinel names the replica as the master. */
  public void awaitPromotion() {
    List<String> promoted = List.of(Loopback.HOST, "" + proxies.get(1 - master).port());
    RedisServer.await(
        "the promotion",
        () -> promoted.equals(sentinel.call("SENTINEL", "GET-MASTER-ADDR-BY-NAME", NAME)));
    master = 1 - master;
  }

  @Override
  public void close() throws IOException {
    sentinel.close();
    servers.forEach(RedisServer::close);
    for (FaultProxy proxy : proxies) {
      proxy.close();
    }
  }
}
