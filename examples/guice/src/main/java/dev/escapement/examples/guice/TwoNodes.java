package dev.escapement.examples.guice;

import dev.escapement.support.Jvm;
import dev.escapement.support.RedisServer;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.function.Consumer;

/** Runs Redis and two application JVMs: a result is made once, shared, and evicted on both. */
public final class TwoNodes {
  private static final Duration MAX_STALENESS = Duration.ofSeconds(5);

  private TwoNodes() {}

  public static void main(String[] arguments) throws Exception {
    run(System.out::println);
  }

  static void run(Consumer<String> out) throws Exception {
    try (RedisServer redis = new RedisServer();
        Jvm a = node("A", redis);
        Jvm b = node("B", redis)) {
      out.accept(a.ask("find"));
      String shared = b.ask("find");
      out.accept(shared);
      out.accept(a.ask("change"));
      // B hears of it within milliseconds as a rule.
      Instant limit = Instant.now().plus(MAX_STALENESS);
      while (b.ask("find").equals(shared) && Instant.now().isBefore(limit)) {
        Thread.sleep(10);
      }
      out.accept(b.ask("find"));
      out.accept(a.ask("find"));
    }
  }

  private static Jvm node(String name, RedisServer redis) throws Exception {
    return Jvm.of(
        Node.class, List.of("-Dredis.uri=" + redis.uri(), "-XX:TieredStopAtLevel=1"), name);
  }
}
