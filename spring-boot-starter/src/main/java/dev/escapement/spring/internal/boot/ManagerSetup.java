package dev.escapement.spring.internal.boot;

import dev.escapement.jcache.CacheManagerBuilder;
import dev.escapement.jcache.EscapementCacheManager;
import java.util.Map;
import org.springframework.cache.CacheManager;

/** What one part of the auto-configuration adds to the managers. */
interface ManagerSetup {
  /** Runs before the provider's manager is built. */
  default void configure(CacheManagerBuilder builder, Map<String, String> fallbacks) {}

  /** Runs while it starts, when caches that are made are the manager's own. */
  default void started(EscapementCacheManager manager) {}

  /** Runs on Spring's manager, before anyone else gets it. */
  default void customize(CacheManager manager) {}
}
