package dev.escapement.support;

import java.io.IOException;
import java.net.ServerSocket;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** A Redis Cluster with a password: two masters with half of the slots each, and their replicas. */
public final class RedisShards implements AutoCloseable {
  private static final String PASSWORD = "secret";
  private static final int HALF = 8192;
  private static final int BUS_OFFSET = 10_000;

  /** The masters come first, and then their replicas in the same order. */
  public final List<RedisServer> servers = new ArrayList<>();

  public RedisShards() {
    for (int index = 0; index < 4; index++) {
      servers.add(
          new RedisServer(
              portWithBus(),
              List.of(
                  "cluster-enabled yes",
                  "cluster-announce-ip " + Loopback.HOST,
                  "cluster-require-full-coverage no",
                  "requirepass " + PASSWORD,
                  "masterauth " + PASSWORD)));
      servers.get(index).call("CLUSTER", "SET-CONFIG-EPOCH", index + 1);
    }
    for (int shard = 0; shard < 2; shard++) {
      servers
          .get(shard)
          .call(
              Stream.concat(
                      Stream.of("CLUSTER", "ADDSLOTS"),
                      IntStream.range(shard * HALF, (shard + 1) * HALF).boxed())
                  .toArray());
    }
    for (int index = 0; index < servers.size(); index++) {
      for (RedisServer earlier : servers.subList(0, index)) {
        servers.get(index).call("CLUSTER", "MEET", Loopback.HOST, earlier.port);
      }
    }
    for (int shard = 0; shard < 2; shard++) {
      RedisServer replica = servers.get(2 + shard);
      String master = idOf(servers.get(shard));
      RedisServer.await(
          "a master", () -> "OK".equals(replica.call("CLUSTER", "REPLICATE", master)));
    }
    RedisServer.await("the cluster to form", () -> servers.stream().allMatch(RedisShards::isReady));
  }

  /** The bus listens on a port at a fixed distance. */
  private static int portWithBus() {
    while (true) {
      try (ServerSocket socket = Loopback.listen(Loopback.freePort() - BUS_OFFSET)) {
        return socket.getLocalPort();
      } catch (IOException taken) {
        // The next round tries the next pair.
      }
    }
  }

  private static boolean isReady(RedisServer server) {
    String state = String.valueOf(server.call("CLUSTER", "INFO"));
    return state.contains("cluster_state:ok")
        && state.contains("cluster_slots_ok:" + 2 * HALF)
        && (server.info("connected_slaves").equals("1")
            || server.info("master_link_status").equals("up"));
  }

  public static String idOf(RedisServer server) {
    return String.valueOf(server.call("CLUSTER", "MYID"));
  }

  public String uri() {
    return servers.stream()
        .map(server -> Loopback.address(server.port))
        .collect(Collectors.joining(",", "redis-cluster://:" + PASSWORD + "@", ""));
  }

  @Override
  public void close() {
    servers.forEach(RedisServer::close);
  }
}
