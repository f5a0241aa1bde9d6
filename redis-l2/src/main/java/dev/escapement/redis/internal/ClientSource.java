package dev.escapement.redis.internal;

import io.lettuce.core.AbstractRedisClient;
import java.util.function.Supplier;

/** Where a client comes from. Equal sources share their connections. */
public interface ClientSource {
  /** A client in use: what gives it for each new connection, and what ends its use. */
  record Use(Supplier<? extends AbstractRedisClient> client, Runnable end) {}

  /** Begins a use, without waiting for the network. */
  Use start();

  /** The application's own client. */
  record Borrowed(AbstractRedisClient client) implements ClientSource {
    @Override
    public Use start() {
      return new Use(() -> client, () -> {});
    }

    @Override
    public String toString() {
      return "the application's " + client.getClass().getSimpleName();
    }
  }

  /** Whichever client the application has at the time. */
  record Supplied(Supplier<? extends AbstractRedisClient> client) implements ClientSource {
    @Override
    public Use start() {
      return new Use(client, () -> {});
    }

    @Override
    public String toString() {
      return "the application's client";
    }
  }
}
