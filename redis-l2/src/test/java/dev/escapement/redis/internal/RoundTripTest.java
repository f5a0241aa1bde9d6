package dev.escapement.redis.internal;

import static dev.escapement.redis.Nodes.PATIENCE;
import static dev.escapement.redis.Nodes.REMOTE_ONLY;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.toMap;
import static java.util.stream.Collectors.toSet;
import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.hybrid.HybridCache;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementCachingProvider;
import dev.escapement.jcache.EscapementConfiguration;
import dev.escapement.jcache.RemoteOptions;
import dev.escapement.redis.Nodes;
import dev.escapement.redis.RedisTier;
import dev.escapement.support.Loopback;
import dev.escapement.support.RedisServer;
import dev.escapement.tier.TierStore;
import io.lettuce.core.RedisClient;
import io.lettuce.core.event.command.CommandListener;
import io.lettuce.core.event.command.CommandStartedEvent;
import io.lettuce.core.protocol.CommandType;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Base64;
import java.util.HashMap;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/**
 * Counts every command that the client sends, except those that follow the log or free dead slots.
 */
class RoundTripTest {
  @AutoClose private final Nodes nodes = new Nodes();
  private final RedisServer server = nodes.own(new RedisServer());
  private final AtomicInteger commands = new AtomicInteger();

  private RedisTier node() {
    Stream.of(Script.values()).forEach(script -> server.call("SCRIPT", "LOAD", script.text));
    RedisClient client = nodes.client(server.uri());
    client.addListener(
        new CommandListener() {
          @Override
          public void commandStarted(CommandStartedEvent event) {
            String arguments = event.getCommand().getArgs().toCommandString();
            if (event.getCommand().getType() != CommandType.SUBSCRIBE
                && Stream.of(Script.READ, Script.AWAIT, Script.SWEEP, Script.SCAN, Script.SIFT)
                    .noneMatch(log -> names(arguments, log))) {
              commands.incrementAndGet();
            }
          }
        });
    return RedisTier.of(client);
  }

  private static boolean names(String arguments, Script script) {
    return arguments.startsWith(
        Base64.getEncoder().encodeToString(CacheScripts.text(script.digest)));
  }

  private int trips(Runnable call) {
    int before = commands.get();
    call.run();
    return commands.get() - before;
  }

  @Test
  void hybridPutAndRemoteHitTakeOneAndALoadTwo() {
    HybridCache cache = nodes.cache(node(), "c");
    HybridCache other = nodes.cache(node(), "c");
    assertThat(trips(() -> cache.set("k", String.class, "v"))).isOne();
    assertThat(trips(() -> assertThat(other.get("k", String.class, REMOTE_ONLY)).isPresent()))
        .isOne();
    assertThat(trips(() -> other.getOrCreate("k", String.class, context -> "other"))).isOne();
    assertThat(trips(() -> cache.getOrCreate("cold", String.class, context -> "v"))).isEqualTo(2);
    assertThat(trips(() -> cache.getOrCreate("cold", String.class, context -> "v"))).isZero();
    assertThat(trips(() -> cache.remove("k"))).isOne();
    assertThat(trips(() -> cache.removeTag("brand"))).isOne();
  }

  private EscapementCache<Integer, String> jcache() {
    RemoteOptions remote =
        RemoteOptions.defaults()
            .withTier(node())
            .withTimeout(PATIENCE)
            .withConnectWait(PATIENCE)
            .withMaxStaleness(Duration.ofHours(1));
    return (EscapementCache<Integer, String>)
        nodes
            .own(new EscapementCachingProvider())
            .getCacheManager()
            .createCache("c", new EscapementConfiguration<Integer, String>().setRemote(remote));
  }

  private static Set<Integer> hundredFrom(int first) {
    return IntStream.range(first, first + 100).boxed().collect(toSet());
  }

  @Test
  void largeValuesComeInRepliesOfAFewMegabytes() {
    EscapementCache<Integer, String> writer = jcache();
    Random random = new Random(1);
    Map<Integer, String> values = new HashMap<>();
    for (int key = 0; key < 12; key++) {
      byte[] noise = new byte[700_000];
      random.nextBytes(noise);
      values.put(key, Base64.getEncoder().encodeToString(noise));
    }
    writer.putAll(values);
    EscapementCache<Integer, String> reader = jcache();
    EscapementCache<Integer, String> loader = jcache();
    Map<Integer, String> read = new HashMap<>();
    Map<Integer, String> loaded = new HashMap<>();
    assertThat(trips(() -> read.putAll(reader.getAll(values.keySet())))).isBetween(2, 3);
    assertThat(trips(() -> loaded.putAll(loader.getAll(values.keySet(), none -> Map.of()))))
        .isBetween(2, 3);
    assertThat(values.equals(read) && values.equals(loaded)).as("all were found").isTrue();
  }

  /** Some managed services refuse a script that touches other keys than those it has declared. */
  @Test
  void scanDeclaresEveryKeyThatItTouches() throws IOException {
    TierStore store = nodes.own(node().open("c"));
    store.put("alive", ByteBuffer.allocate(1), null).join();
    server.call("SET", "escapement:{default:c}:dead", "of an earlier epoch");
    try (Socket monitor = new Socket(Loopback.host(), server.port)) {
      BufferedReader lines =
          new BufferedReader(new InputStreamReader(monitor.getInputStream(), UTF_8));
      monitor.getOutputStream().write("MONITOR\r\n".getBytes(UTF_8));
      lines.readLine();
      assertThat(store.scan().next().join()).containsExactly("alive");
      server.call("ECHO", "the end");
      String script = "";
      int touched = 0;
      for (String line : lines.lines().takeWhile(next -> !next.contains("the end")).toList()) {
        if (!line.contains(" lua]")) {
          script = line;
        } else if (line.matches(".*\"(GETRANGE|UNLINK)\".*")) {
          assertThat(script).contains(line.split("\"", -1)[3]);
          touched++;
        }
      }
      assertThat(touched).isGreaterThanOrEqualTo(3);
    }
  }

  @Test
  void jcacheTakesTheSameForOneKeyAndForAHundred() {
    EscapementCache<Integer, String> cache = jcache();
    EscapementCache<Integer, String> other = jcache();
    assertThat(trips(() -> cache.put(1, "v"))).isOne();
    assertThat(trips(() -> assertThat(other.get(1)).isEqualTo("v"))).isOne();
    assertThat(trips(() -> cache.get(2, key -> "loaded"))).isEqualTo(2);
    Set<Integer> keys = hundredFrom(100);
    assertThat(trips(() -> cache.putAll(keys.stream().collect(toMap(key -> key, key -> "v")))))
        .isOne();
    assertThat(trips(() -> assertThat(other.getAll(keys)).hasSize(100))).isOne();
    assertThat(trips(() -> cache.removeAll(keys))).isOne();
    assertThat(
            trips(
                () ->
                    cache.getAll(
                        hundredFrom(200),
                        cold -> cold.stream().collect(toMap(key -> key, key -> "loaded")))))
        .isEqualTo(2);
  }
}
