package dev.escapement.hazelcast.internal;

import com.hazelcast.client.HazelcastClient;
import com.hazelcast.client.config.ClientConfig;
import com.hazelcast.client.config.ClientConnectionStrategyConfig;
import com.hazelcast.config.JavaSerializationFilterConfig;
import com.hazelcast.core.HazelcastInstance;
import com.hazelcast.map.IMap;
import dev.escapement.internal.concurrent.Background;
import dev.escapement.internal.concurrent.Workers;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A Hazelcast instance and the threads for its blocking calls, for as long as a store is open. */
public final class SharedClient {
  /**
   * Hazelcast's conditional writes block, so each of a batch needs a thread while it is under way.
   */
  private static final int MOST_THREADS = 128;

  private static final int MOST_WAITING = 16_384;
  private static final AtomicInteger CLIENTS = new AtomicInteger();

  /** What an open store uses. */
  record Session(HazelcastInstance instance, Workers workers, RejoinDetector roster)
      implements Executor {
    /** Runs a blocking call. */
    @Override
    public void execute(Runnable call) {
      if (!workers.offer(call)) {
        throw new RejectedExecutionException(
            "Too many calls are waiting for Hazelcast, or the system refused a thread");
      }
    }
  }

  /** The instance, or where it connects to. */
  private final Object target;

  private final Supplier<HazelcastInstance> start;
  private final Consumer<HazelcastInstance> stop;
  private final ReentrantLock lock = new ReentrantLock();
  private @Nullable Session session;
  private int users;

  private SharedClient(
      Object target, Supplier<HazelcastInstance> start, Consumer<HazelcastInstance> stop) {
    checkVersion();
    this.target = target;
    this.start = start;
    this.stop = stop;
  }

  private static void checkVersion() {
    try {
      IMap.class.getMethod("deleteAsync", Object.class);
    } catch (NoSuchMethodException older) {
      throw new IllegalStateException(
          "Escapement needs Hazelcast 5.4.0 or later, but the class path has an older"
              + " com.hazelcast:hazelcast",
          older);
    }
  }

  public static SharedClient borrowing(HazelcastInstance instance) {
    return new SharedClient(instance, () -> instance, kept -> {});
  }

  public static SharedClient owning(String clusterName, List<String> addresses) {
    return new SharedClient(
        List.of(clusterName, addresses),
        () ->
            Background.callDetached(
                () -> HazelcastClient.newHazelcastClient(clientConfig(clusterName, addresses))),
        HazelcastInstance::shutdown);
  }

  /**
   * The client looks only at the given addresses, never gives up, and never makes a caller wait.
   */
  private static ClientConfig clientConfig(String clusterName, List<String> addresses) {
    ClientConfig config =
        new ClientConfig()
            .setClusterName(clusterName)
            .setInstanceName(
                "escapement-"
                    + ProcessHandle.current().pid()
                    + "-"
                    + CLIENTS.incrementAndGet()
                    + "-"
                    + UUID.randomUUID())
            .setProperty("hazelcast.client.heartbeat.interval", "1000")
            .setProperty("hazelcast.client.heartbeat.timeout", "10000")
            .setProperty("hazelcast.client.invocation.timeout.seconds", "2");
    // Whoever reaches the cluster can write to it, and the tier itself stores no objects.
    JavaSerializationFilterConfig noObjects = new JavaSerializationFilterConfig();
    noObjects.setDefaultsDisabled(true).getWhitelist().addClasses(String.class.getName());
    config.getSerializationConfig().setJavaSerializationFilterConfig(noObjects);
    config.getMetricsConfig().setEnabled(false);
    config
        .getNetworkConfig()
        .setAddresses(new ArrayList<>(addresses))
        .getAutoDetectionConfig()
        .setEnabled(false);
    config
        .getConnectionStrategyConfig()
        .setAsyncStart(true)
        .setReconnectMode(ClientConnectionStrategyConfig.ReconnectMode.ASYNC)
        .getConnectionRetryConfig()
        .setClusterConnectTimeoutMillis(Long.MAX_VALUE)
        .setInitialBackoffMillis(100)
        .setMaxBackoffMillis(1000)
        .setMultiplier(1.5);
    return config;
  }

  /** Returns what is equal for connections to the same cluster. */
  public Object target() {
    return target;
  }

  Session acquire() {
    lock.lock();
    try {
      if (session == null) {
        HazelcastInstance instance = start.get();
        Workers workers = new Workers(MOST_THREADS, MOST_WAITING);
        session = new Session(instance, workers, new RejoinDetector(instance, workers));
        Background.retain();
      }
      users++;
      return session;
    } finally {
      lock.unlock();
    }
  }

  void release() {
    lock.lock();
    try {
      Session ending = session;
      if (--users == 0 && ending != null) {
        session = null;
        end(ending);
      }
    } finally {
      lock.unlock();
    }
  }

  private void end(Session ending) {
    try {
      ending.roster.close();
      // Leases and locks are released in the background, and should not be left behind.
      ending.workers.close();
      stop.accept(ending.instance);
    } finally {
      Background.release();
    }
  }
}
