package dev.escapement.jcache;

import dev.escapement.CacheInspector;
import dev.escapement.hybrid.HybridCache;
import java.util.Collection;
import java.util.concurrent.Executor;
import javax.cache.CacheManager;
import javax.cache.configuration.Configuration;

/**
 * What a manager offers beyond JCache. Get it from {@link CacheManager#unwrap}. Only Escapement
 * implements this interface.
 *
 * <p>The manager's removal of a tag goes to the namespace of each remote cache that it has had, and
 * to each that the file's {@code defaults} or templates give to remote caches. A value that is
 * loaded from an entry of another cache with the same tag does not outlive it, even on a node that
 * still had a copy of that entry.
 */
public interface EscapementCacheManager extends CacheManager {
  /** Returns a builder of a manager that is shared with nobody, as a framework needs one. */
  static CacheManagerBuilder builder() {
    return new CacheManagerBuilder();
  }

  /**
   * Returns the cache of a name, and makes it from this manager's configuration if there is none.
   */
  <K, V> EscapementCache<K, V> getOrCreateCache(String name);

  /**
   * Returns the options that {@link #createCache} would give a cache, and makes none. Its remote
   * options, if it has any, name this manager's tier if there is one.
   */
  <K, V> EscapementConfiguration<K, V> resolveConfiguration(
      String name, Configuration<K, V> configuration);

  /**
   * Returns one self-contained HTML page on this manager's caches, with advice for each. It shows
   * no value, and no key unless {@code inspection.showKeys} is on. Its layout and wording may
   * change.
   */
  String report();

  /** Returns the way to look inside this manager's caches. */
  CacheInspector inspector();

  /**
   * Returns threads of this manager's, on which a framework can call the remote tier for callers
   * who must not block. Closing the manager first gives their tasks a few seconds.
   */
  Executor executor();

  /**
   * Has this manager's removals of tags, and its report, reach a hybrid cache too, until that
   * closes.
   */
  void shareTags(HybridCache cache);

  /**
   * Does {@link EscapementCache#removeTag} in every cache of this manager, at one instant. With a
   * remote tier, it does that in every cache of the namespace, whether this node has it or not.
   */
  void removeTag(String tag);

  /** As {@link #removeTag}, for several tags. */
  void removeTags(Collection<String> tags);
}
