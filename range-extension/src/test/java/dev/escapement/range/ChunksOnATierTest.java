package dev.escapement.range;

import static dev.escapement.testing.Threads.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.jcache.EscapementConfiguration;
import dev.escapement.jcache.RemoteOptions;
import dev.escapement.testing.OnMemoryTier;
import dev.escapement.tier.RemoteTier;
import java.io.Serializable;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import javax.cache.Cache;
import javax.cache.CacheManager;
import org.junit.jupiter.api.Test;

/** A {@link JCacheRangeSource} on each of two nodes, whose caches share a tier. */
class ChunksOnATierTest extends OnMemoryTier {
  private static final Duration PATIENT = Duration.ofSeconds(30);

  private final AtomicInteger fetches = new AtomicInteger();

  ChunksOnATierTest(boolean atomic) {
    super(atomic);
  }

  /** Each item is the number of the fetch that has brought it. */
  private JCacheRangeSource<Long, Long> node(RemoteTier tier) {
    RangeSource<Long, Long> source =
        range ->
            RangeChunk.of(
                range,
                Collections.nCopies(
                    (int) Domains.longs().count(range), (long) fetches.incrementAndGet()));
    CacheManager manager = EscapementCacheManager.builder().build();
    open.push(manager);
    RemoteOptions remote =
        RemoteOptions.defaults().withTier(tier).withTimeout(PATIENT).withConnectWait(PATIENT);
    Cache<String, Serializable> cache =
        manager.createCache(
            name, new EscapementConfiguration<String, Serializable>().setRemote(remote));
    return JCacheRangeSource.builder(source, Domains.longs(), cache, "rows").chunkSize(10).build();
  }

  private static List<Long> items(JCacheRangeSource<Long, Long> node, long first, long last) {
    try {
      return node.fetch(Range.closed(first, last)).items();
    } catch (Exception failure) {
      throw new AssertionError(failure);
    }
  }

  @Test
  void rangesAreSharedBetweenNodes() {
    var one = node(tiers.get(0));
    var two = node(tiers.get(1));
    assertThat(items(one, 5, 24)).hasSize(20).containsOnly(1L);
    assertThat(items(two, 5, 24)).hasSize(20).containsOnly(1L);
    two.invalidate(Range.closed(12L, 12L));
    eventually(() -> assertThat(items(one, 9, 10)).containsExactly(1L, 2L));
  }
}
