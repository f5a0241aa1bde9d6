package dev.escapement.hazelcast.internal;

import com.hazelcast.client.HazelcastClient;
import com.hazelcast.client.config.ClientConfig;
import com.hazelcast.client.config.ClientConnectionStrategyConfig;
import com.hazelcast.core.HazelcastInstance;
import dev.escapement.internal.concurrent.Background;
import dev.escapement.internal.concurrent.Workers;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A Hazelcast instance and the threads for its blocking calls, for as long as a store is open. */
public final class Connection {
  private static final int MOST_THREADS = 64;
  private static final int MOST_WAITING = 4096;
  private static final AtomicInteger CLIENTS = new AtomicInteger();

  /** What an open store uses. */
  record Session(HazelcastInstance instance, Workers workers, Polling polling) implements Executor {
    /** Runs a blocking call. */
    @Override
    public void execute(Runnable call) {
      if (!workers.offer(call)) {
        throw new RejectedExecutionException(
            "Too many calls are waiting for Hazelcast, or the system refused a thread");
      }
    }

    /** Runs a blocking call of one round trip, whose result is worth {@link Polling} for. */
    <T extends @Nullable Object> CompletableFuture<T> callBriefly(Supplier<T> call) {
      return polling.<T>newFuture().completeAsync(call, this);
    }
  }

  private final Supplier<HazelcastInstance> start;
  private final Consumer<HazelcastInstance> stop;
  private final ReentrantLock lock = new ReentrantLock();
  private @Nullable Session session;
  private int users;

  private Connection(Supplier<HazelcastInstance> start, Consumer<HazelcastInstance> stop) {
    this.start = start;
    this.stop = stop;
  }

  public static Connection borrowing(HazelcastInstance instance) {
    return new Connection(() -> instance, kept -> {});
  }

  public static Connection owning(String clusterName, List<String> addresses) {
    return new Connection(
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

  Session acquire() {
    lock.lock();
    try {
      if (session == null) {
        session =
            new Session(
                start.get(),
                new Workers(MOST_THREADS, MOST_WAITING),
                new Polling(System::nanoTime, Runtime.getRuntime().availableProcessors()));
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
      // Leases and locks are released in the background, and should not be left behind.
      ending.workers.close();
      stop.accept(ending.instance);
    } finally {
      Background.release();
    }
  }
}
