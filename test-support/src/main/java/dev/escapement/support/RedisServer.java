package dev.escapement.support;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import redis.embedded.core.ExecutableProvider;

/**
 * A Redis process on 127.0.0.1. The binary is that of embedded-redis, unless the system property
 * {@code redis.server} names another.
 */
public final class RedisServer implements AutoCloseable {
  private static final long PATIENCE_NANOS = TimeUnit.SECONDS.toNanos(90);
  private static final Set<RedisServer> OPEN = ConcurrentHashMap.newKeySet();
  private static final String BINARY = binary();

  static {
    Runtime.getRuntime().addShutdownHook(new Thread(() -> OPEN.forEach(RedisServer::close)));
  }

  public final int port;
  private final Path folder;
  private final boolean sentinel;
  private final @Nullable String password;
  private @Nullable Process process;

  /** Starts a server that saves only when told to. Each setting is a line of its configuration. */
  public RedisServer(String... settings) {
    this(Loopback.freePort(), List.of(settings));
  }

  /** As {@link #RedisServer(String...)}. Settings of a Sentinel make it one. */
  public RedisServer(int port, List<String> settings) {
    this.port = port;
    sentinel = settings.stream().anyMatch(line -> line.startsWith("sentinel "));
    password =
        settings.stream()
            .filter(line -> line.startsWith("requirepass "))
            .map(line -> line.substring(line.indexOf(' ') + 1))
            .findAny()
            .orElse(null);
    List<String> lines = new ArrayList<>(List.of("bind " + Loopback.HOST, "port " + port));
    if (!sentinel) {
      lines.addAll(List.of("save \"\"", "repl-diskless-sync-delay 0"));
    }
    lines.addAll(settings);
    try {
      folder = Files.createTempDirectory("redis");
      Files.write(folder.resolve("redis.conf"), lines);
    } catch (IOException failure) {
      throw new UncheckedIOException(failure);
    }
    OPEN.add(this);
    start();
  }

  private static String binary() {
    String named = System.getProperty("redis.server", "");
    try {
      return named.isEmpty() ? ExecutableProvider.newJarResourceProvider().get().getPath() : named;
    } catch (IOException failure) {
      throw new UncheckedIOException(failure);
    }
  }

  public String uri() {
    return "redis://" + (password == null ? "" : ":" + password + "@") + Loopback.address(port);
  }

  /** Starts the server again, from its last snapshot, and with some more of a command line. */
  public void start(String... arguments) {
    List<String> command = new ArrayList<>(List.of(BINARY, "redis.conf"));
    command.addAll(sentinel ? List.of("--sentinel") : List.of());
    command.addAll(List.of(arguments));
    Path log = folder.resolve("log");
    try {
      Process started =
          new ProcessBuilder(command)
              .directory(folder.toFile())
              .redirectErrorStream(true)
              .redirectOutput(log.toFile())
              .start();
      process = started;
      await(BINARY + " to start", () -> !started.isAlive() || "PONG".equals(call("PING")));
      if (!started.isAlive()) {
        throw new IllegalStateException(
            BINARY + " has ended; -Dredis.server names another:\n" + Files.readString(log, UTF_8));
      }
    } catch (IOException failure) {
      throw new UncheckedIOException(failure);
    }
  }

  /** Freezes the server until the result is closed. */
  public AutoCloseable freeze() throws IOException, InterruptedException {
    return Signals.freeze(requireNonNull(process));
  }

  /** Kills the server, as a crash would. */
  public void kill() {
    if (process != null) {
      process.destroyForcibly().onExit().join();
    }
  }

  /** Runs a command on a connection of its own. A reply is a text, a long, a list or null. */
  public @Nullable Object call(Object... command) {
    try (RespSocket socket = new RespSocket(port)) {
      if (password != null) {
        socket.call("AUTH", password);
      }
      return socket.call(command);
    } catch (IOException failure) {
      throw new UncheckedIOException(failure);
    }
  }

  /** Returns a field of {@code INFO}, or the empty text. */
  public String info(String field) {
    return String.valueOf(call("INFO", "all"))
        .lines()
        .filter(line -> line.startsWith(field + ":"))
        .map(line -> line.substring(field.length() + 1))
        .findAny()
        .orElse("");
  }

  /** Returns the keys that match a pattern. */
  public List<String> keys(String pattern) {
    return call("KEYS", pattern) instanceof List<?> keys
        ? keys.stream().map(String::valueOf).toList()
        : List.of();
  }

  /** Waits for a state of some servers, which may meanwhile refuse commands. */
  public static void await(String what, BooleanSupplier condition) {
    RuntimeException last = null;
    for (long start = System.nanoTime(); System.nanoTime() - start < PATIENCE_NANOS; ) {
      try {
        if (condition.getAsBoolean()) {
          return;
        }
      } catch (UncheckedIOException notYet) {
        last = notYet;
      }
      LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(10));
    }
    throw new IllegalStateException("Waited in vain for " + what, last);
  }

  @Override
  public void close() {
    kill();
    if (OPEN.remove(this)) {
      try (Stream<Path> files = Files.walk(folder)) {
        files.sorted(Comparator.reverseOrder()).forEach(file -> file.toFile().delete());
      } catch (IOException failure) {
        throw new UncheckedIOException(failure);
      }
    }
  }
}
