package dev.escapement.redis.internal;

import static dev.escapement.redis.Nodes.PATIENCE;
import static dev.escapement.redis.Nodes.REMOTE_ONLY;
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
import dev.escapement.support.RedisServer;
import io.lettuce.core.RedisClient;
import io.lettuce.core.event.command.CommandListener;
import io.lettuce.core.event.command.CommandStartedEvent;
import io.lettuce.core.protocol.CommandType;
import java.time.Duration;
import java.util.Base64;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/**
 * Counts every command that the client sends, except those that follow the log in the background.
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
                && Stream.of(Script.READ, Script.AWAIT).noneMatch(log -> names(arguments, log))) {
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
