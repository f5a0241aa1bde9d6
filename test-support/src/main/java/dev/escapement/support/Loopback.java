package dev.escapement.support;

import com.hazelcast.client.config.ClientConfig;
import com.hazelcast.config.Config;
import com.hazelcast.config.JoinConfig;
import com.hazelcast.config.NetworkConfig;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.UnknownHostException;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicInteger;

/** Configures Hazelcast to bind and call nothing but 127.0.0.1, which by default it would. */
public final class Loopback {
  public static final String HOST = "127.0.0.1";

  /** Below the range from which the system picks the ports of outgoing connections. */
  private static final int FIRST_PORT = 20_000;

  private static final int PORTS = 10_000;
  private static final AtomicInteger NEXT_PORT =
      new AtomicInteger(ThreadLocalRandom.current().nextInt(PORTS));

  private Loopback() {}

  public static String address(int port) {
    return HOST + ":" + port;
  }

  public static ServerSocket listen(int port) throws IOException {
    return new ServerSocket(port, 50, host());
  }

  public static InetAddress host() throws UnknownHostException {
    return InetAddress.getByAddress(new byte[] {127, 0, 0, 1});
  }

  /** Returns a port that is free now, and that this JVM has not been given before. */
  public static int freePort() {
    for (int attempt = 0; attempt < PORTS; attempt++) {
      try (ServerSocket socket = listen(FIRST_PORT + NEXT_PORT.getAndIncrement() % PORTS)) {
        return socket.getLocalPort();
      } catch (IOException taken) {
        // The next round tries the next port.
      }
    }
    throw new IllegalStateException("No port is free on " + HOST);
  }

  public static String uniqueClusterName() {
    return "escapement-" + UUID.randomUUID();
  }

  /**
   * Returns the configuration of a member.
   *
   * @param publicPort where others reach it, which is its own port or that of a proxy
   * @param peers the public ports of all members, or none if it stays alone
   */
  public static Config member(String clusterName, int port, int publicPort, List<Integer> peers) {
    Config config =
        new Config()
            .setClusterName(clusterName)
            .setProperty("hazelcast.phone.home.enabled", "false")
            .setProperty("hazelcast.socket.bind.any", "false")
            .setProperty("hazelcast.local.localAddress", HOST)
            .setProperty("hazelcast.logging.type", "none")
            .setProperty("hazelcast.partition.count", "23")
            .setProperty("hazelcast.wait.seconds.before.join", "0")
            .setProperty("hazelcast.tcp.join.port.try.count", "1");
    config.getMetricsConfig().setEnabled(false);
    NetworkConfig network =
        config
            .getNetworkConfig()
            .setPort(port)
            .setPortAutoIncrement(false)
            .setReuseAddress(true)
            .setPublicAddress(address(publicPort));
    network.getInterfaces().setEnabled(true).addInterface(HOST);
    JoinConfig join = network.getJoin();
    join.getAutoDetectionConfig().setEnabled(false);
    join.getMulticastConfig().setEnabled(false);
    join.getTcpIpConfig()
        .setEnabled(!peers.isEmpty())
        .setConnectionTimeoutSeconds(2)
        .setMembers(peers.stream().map(Loopback::address).toList());
    return config;
  }

  public static ClientConfig client(String clusterName, String address) {
    ClientConfig config =
        new ClientConfig()
            .setClusterName(clusterName)
            .setProperty("hazelcast.logging.type", "none");
    config.getMetricsConfig().setEnabled(false);
    config.getNetworkConfig().addAddress(address).getAutoDetectionConfig().setEnabled(false);
    return config;
  }
}
