package dev.escapement.release;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.hazelcast.core.DistributedObject;
import com.hazelcast.core.HazelcastInstance;
import com.hazelcast.map.IMap;
import com.hazelcast.ringbuffer.Ringbuffer;
import dev.escapement.clock.ManualClock;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.hazelcast.HazelcastTier;
import dev.escapement.hybrid.HybridCache;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.jcache.EscapementCachingProvider;
import dev.escapement.jcache.EscapementConfiguration;
import dev.escapement.jcache.RemoteOptions;
import dev.escapement.range.RangeCacheBuilder;
import dev.escapement.tier.RemoteTier;
import java.net.URLDecoder;
import java.net.URLEncoder;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Base64;
import java.util.Comparator;
import java.util.List;
import java.util.TreeSet;
import javax.cache.spi.CachingProvider;

/**
 * A Hazelcast member's contents as text, and a node on it whose clock starts at a fixed time. A
 * line is {@code slot <map> <key> <bytes>} or {@code log <ringbuffer> <bytes>}.
 */
final class Tier implements AutoCloseable {
  static final Instant START = Instant.parse("2030-01-01T00:00:00Z");
  private static final String NAMESPACE = "shop:é*";
  private static final Duration PATIENCE = Duration.ofMinutes(1);

  final ManualClock time = new ManualClock(START);
  private final QuantizedClock clock = QuantizedClock.builder().reference(time).build();
  private final CachingProvider provider = new EscapementCachingProvider();
  private final List<HybridCache> hybrids = new ArrayList<>();
  private final HazelcastInstance member;

  Tier(HazelcastInstance member) {
    this.member = member;
  }

  HybridCache hybrid(String name) {
    return hybrid(name, HazelcastTier.of(member).withNamespace(NAMESPACE));
  }

  HybridCache hybrid(String name, RemoteTier tier) {
    HybridCache cache =
        HybridCache.builder(name)
            .remoteTier(tier)
            .clock(clock)
            .remoteTimeout(PATIENCE)
            .leaseTime(PATIENCE)
            .build();
    hybrids.add(cache);
    return cache;
  }

  <K, V> EscapementCache<K, V> jcache(String name) {
    return jcache(name, new EscapementConfiguration<>());
  }

  <K, V> EscapementCache<K, V> jcache(String name, EscapementConfiguration<K, V> options) {
    return jcache(name, options, RemoteOptions.defaults());
  }

  <K, V> EscapementCache<K, V> jcache(
      String name, EscapementConfiguration<K, V> options, RemoteOptions remote) {
    options
        .setClock(clock)
        .setRemote(
            remote
                .withTier(HazelcastTier.of(member).withNamespace(NAMESPACE))
                .withTimeout(PATIENCE)
                .withLeaseTime(PATIENCE)
                .withAllowedClasses("dev.escapement.release.*"));
    return (EscapementCache<K, V>) manager().createCache(name, options);
  }

  EscapementCacheManager manager() {
    return provider.getCacheManager().unwrap(EscapementCacheManager.class);
  }

  <B extends RangeCacheBuilder<?, B>> B ranges(B builder, String name) {
    return builder.clock(clock).remoteTier(HazelcastTier.of(member).withNamespace(NAMESPACE), name);
  }

  private List<DistributedObject> structures() {
    return member.getDistributedObjects().stream()
        .sorted(
            Comparator.comparing(DistributedObject::getName)
                .thenComparing(DistributedObject::getServiceName))
        .toList();
  }

  List<String> contents() {
    List<String> lines = new ArrayList<>();
    for (DistributedObject structure : structures()) {
      String name = structure.getName();
      // The map of members describes this cluster, and no cache.
      if (structure instanceof IMap<?, ?> && !name.equals("escapement:members")) {
        IMap<String, byte[]> map = member.getMap(name);
        for (String key : new TreeSet<>(map.keySet())) {
          lines.add(
              "slot " + name + " " + URLEncoder.encode(key, UTF_8) + " " + text(map.get(key)));
        }
      } else if (structure instanceof Ringbuffer<?> log) {
        for (long at = log.headSequence(); at <= log.tailSequence(); at++) {
          lines.add("log " + name + " " + text(read(log, at)));
        }
      }
    }
    return lines;
  }

  private static byte[] read(Ringbuffer<?> log, long sequence) {
    return (byte[]) log.readManyAsync(sequence, 1, 1, null).toCompletableFuture().join().get(0);
  }

  private static String text(byte[] bytes) {
    return Base64.getEncoder().encodeToString(bytes);
  }

  /** Fills the slots and appends the log records that the lines hold. */
  void restore(List<String> lines) {
    for (String line : lines) {
      String[] words = line.split(" ", -1);
      byte[] bytes = Base64.getDecoder().decode(words[words.length - 1]);
      if (words[0].equals("slot")) {
        member.getMap(words[1]).set(URLDecoder.decode(words[2], UTF_8), bytes);
      } else {
        member.getRingbuffer(words[1]).add(bytes);
      }
    }
  }

  /** Empties every slot, and tells no node. */
  void dropSlots() {
    for (DistributedObject structure : structures()) {
      if (structure instanceof IMap<?, ?> map) {
        map.clear();
      }
    }
  }

  @Override
  public void close() {
    hybrids.forEach(HybridCache::close);
    provider.close();
    clock.close();
    structures().forEach(DistributedObject::destroy);
  }
}
