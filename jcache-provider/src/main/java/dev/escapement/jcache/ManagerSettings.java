package dev.escapement.jcache;

import dev.escapement.CallerContext;
import dev.escapement.clock.ManualClock;
import java.net.URI;
import java.util.Map;
import java.util.Properties;
import java.util.function.Consumer;
import javax.cache.spi.CachingProvider;
import org.jspecify.annotations.Nullable;

/**
 * What a manager is made from.
 *
 * @param below configuration properties that the file wins over
 * @param above configuration properties that win over the file
 * @param prefersReferences whether the caches that the manager makes by itself store by reference
 * @param onStart may make more such caches, after the declared ones
 * @param onCreate hears of each new cache
 */
record ManagerSettings(
    URI uri,
    ClassLoader loader,
    Properties properties,
    Map<String, String> below,
    Map<String, String> above,
    boolean prefersReferences,
    Consumer<EscapementCacheManager> onStart,
    Consumer<EscapementCache<?, ?>> onCreate,
    @Nullable CallerContext callers,
    @Nullable ManualClock clock) {
  ManagerSettings(URI uri, ClassLoader loader, Properties properties) {
    this(
        uri, loader, properties, Map.of(), Map.of(), false, manager -> {}, cache -> {}, null, null);
  }

  /** Makes a manager that the provider does not keep. */
  public EscapementCacheManager open(CachingProvider provider) {
    Manager manager = new Manager(provider, this, closed -> {});
    manager.start();
    return manager;
  }
}
