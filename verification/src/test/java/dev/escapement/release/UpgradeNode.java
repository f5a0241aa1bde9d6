package dev.escapement.release;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.escapement.EntryOptions;
import dev.escapement.hazelcast.HazelcastTier;
import dev.escapement.hybrid.HybridCache;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementCachingProvider;
import dev.escapement.jcache.EscapementConfiguration;
import dev.escapement.jcache.RemoteOptions;
import dev.escapement.tier.RemoteTier;
import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.time.Duration;
import javax.cache.spi.CachingProvider;

/** One cache of a node in a rolling upgrade. Values are texts, and a miss is the text "null". */
interface UpgradeNode extends AutoCloseable {
  /**
   * Takes {@code get key}, {@code set key value tag}, {@code load key value tag}, {@code remove
   * key}, {@code removeTag tag}, {@code clear} or {@code losses}.
   */
  String ask(String command) throws InterruptedException;

  @Override
  void close();

  /** A HybridCache's value, which is stored as JSON. */
  record Text(String text) {}

  /** The library on this class path, through what release 0.1.0 offered. */
  final class Library implements UpgradeNode {
    private static final Duration PATIENT = Duration.ofMinutes(1);
    private static final Duration DAY = Duration.ofDays(1);

    private final CachingProvider provider = new EscapementCachingProvider();
    private final HybridCache hybrid;
    private final EscapementCache<String, String> jcache;

    /** The cache's name begins with its front. */
    Library(RemoteTier tier, String name) {
      boolean isHybrid = name.startsWith("hybrid");
      hybrid =
          isHybrid
              ? HybridCache.builder(name)
                  .remoteTier(tier)
                  .maxStaleness(DAY)
                  .remoteTimeout(PATIENT)
                  .connectWait(PATIENT)
                  .build()
              : null;
      RemoteOptions remote =
          RemoteOptions.defaults()
              .withTier(tier)
              .withMaxStaleness(DAY)
              .withTimeout(PATIENT)
              .withConnectWait(PATIENT);
      jcache =
          isHybrid
              ? null
              : (EscapementCache<String, String>)
                  provider
                      .getCacheManager()
                      .createCache(
                          name, new EscapementConfiguration<String, String>().setRemote(remote));
    }

    /** Takes the cluster's name, a member's address and the cache's name, and then commands. */
    public static void main(String[] arguments) {
      Library node = new Library(HazelcastTier.connect(arguments[0], arguments[1]), arguments[2]);
      new BufferedReader(new InputStreamReader(System.in, UTF_8))
          .lines()
          .forEach(command -> System.out.println(node.ask(command)));
      Runtime.getRuntime().halt(0);
    }

    @Override
    public String ask(String command) {
      String[] words = command.split(" ", -1);
      EntryOptions options = EntryOptions.expiringAfter(DAY).withTags(words[words.length - 1]);
      return String.valueOf(hybrid == null ? onJCache(words, options) : onHybrid(words, options));
    }

    private Object onHybrid(String[] words, EntryOptions options) {
      switch (words[0]) {
        case "get" -> {
          return hybrid.get(words[1], Text.class).map(entry -> entry.value().text()).orElse(null);
        }
        case "load" -> {
          return hybrid
              .getOrCreate(words[1], Text.class, options, context -> new Text(words[2]))
              .text();
        }
        case "losses" -> {
          return hybrid.statistics().logLosses() + hybrid.statistics().rejectedPayloads();
        }
        case "set" -> hybrid.set(words[1], Text.class, new Text(words[2]), options);
        case "remove" -> hybrid.remove(words[1]);
        case "removeTag" -> hybrid.removeTag(words[1]);
        default -> hybrid.clear();
      }
      return null;
    }

    private Object onJCache(String[] words, EntryOptions options) {
      switch (words[0]) {
        case "get" -> {
          return jcache.get(words[1]);
        }
        case "load" -> {
          return jcache.get(words[1], options, key -> words[2]);
        }
        case "set" -> jcache.put(words[1], words[2], options);
        case "remove" -> jcache.remove(words[1]);
        case "removeTag" -> jcache.removeTag(words[1]);
        default -> jcache.clear();
      }
      return null;
    }

    @Override
    public void close() {
      if (hybrid != null) {
        hybrid.close();
      }
      provider.close();
    }
  }
}
