package dev.escapement.support;

import com.hazelcast.client.HazelcastClient;
import com.hazelcast.client.config.ClientConfig;
import com.hazelcast.config.Config;
import com.hazelcast.core.Hazelcast;
import com.hazelcast.core.HazelcastInstance;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;

/** A cluster of one member in this JVM, and the clients that were made for it. */
public final class Member implements AutoCloseable {
  public final String clusterName = Loopback.uniqueClusterName();
  public final String address;
  public final HazelcastInstance instance;
  private final List<HazelcastInstance> clients = new CopyOnWriteArrayList<>();

  public Member() {
    this(Loopback.freePort());
  }

  private Member(int port) {
    this(port, port, config -> {});
  }

  /** Starts a member that clients reach at the public port. */
  public Member(int port, int publicPort, Consumer<Config> changes) {
    Config config = Loopback.member(clusterName, port, publicPort, List.of());
    changes.accept(config);
    address = Loopback.address(publicPort);
    instance = Hazelcast.newHazelcastInstance(config);
  }

  public HazelcastInstance client() {
    return client(config -> {});
  }

  public HazelcastInstance client(Consumer<ClientConfig> changes) {
    ClientConfig config = Loopback.client(clusterName, address);
    changes.accept(config);
    HazelcastInstance client = HazelcastClient.newHazelcastClient(config);
    clients.add(client);
    return client;
  }

  @Override
  public void close() {
    clients.forEach(HazelcastInstance::shutdown);
    instance.getLifecycleService().terminate();
  }
}
