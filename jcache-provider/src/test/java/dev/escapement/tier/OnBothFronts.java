package dev.escapement.tier;

import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.hybrid.HybridCache;
import dev.escapement.hybrid.HybridCacheBuilder;
import dev.escapement.jcache.EscapementCachingProvider;
import dev.escapement.jcache.EscapementConfiguration;
import dev.escapement.jcache.RemoteOptions;
import dev.escapement.testing.OnMemoryTier;
import java.util.ArrayList;
import java.util.List;
import java.util.function.UnaryOperator;
import javax.cache.Cache;
import javax.cache.CacheException;
import javax.cache.spi.CachingProvider;

/** Two nodes of JCache or of {@link HybridCache} that take values of any class. */
abstract class OnBothFronts extends OnMemoryTier {
  OnBothFronts(boolean atomic) {
    super(atomic);
  }

  List<Cache<String, Object>> jcaches() {
    return jcaches(RemoteOptions.defaults());
  }

  <K> List<Cache<K, Object>> jcaches(RemoteOptions options) {
    List<Cache<K, Object>> nodes = new ArrayList<>();
    for (var tier : tiers) {
      CachingProvider provider = new EscapementCachingProvider();
      open.push(provider);
      RemoteOptions remote =
          options
              .withTier(tier)
              .withTimeout(ofSeconds(20))
              .withConnectWait(ofSeconds(60))
              .withAllowedClasses("dev.escapement.*");
      nodes.add(
          provider
              .getCacheManager()
              .createCache(name, new EscapementConfiguration<K, Object>().setRemote(remote)));
    }
    return nodes;
  }

  List<HybridCache> hybrids(UnaryOperator<HybridCacheBuilder> options) {
    List<HybridCache> nodes =
        tiers.stream()
            .map(tier -> HybridCache.builder(name).remoteTier(tier))
            .map(builder -> builder.remoteTimeout(ofSeconds(20)).connectWait(ofSeconds(60)))
            .map(builder -> options.apply(builder).build())
            .toList();
    nodes.forEach(open::push);
    return nodes;
  }

  static void assertRefused(Cache<String, Object> node, Object value, String... words) {
    node.put("k", "before");
    assertThatThrownBy(() -> node.put("k", value))
        .isInstanceOf(CacheException.class)
        .hasMessageContainingAll(words);
    assertThat(node.get("k")).isNull();
  }
}
