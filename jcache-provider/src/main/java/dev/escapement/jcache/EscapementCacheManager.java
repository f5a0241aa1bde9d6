package dev.escapement.jcache;

import java.util.Collection;
import javax.cache.CacheManager;

/**
 * What a manager offers beyond JCache. Get it from {@link CacheManager#unwrap}. Only Escapement
 * implements this interface.
 */
public interface EscapementCacheManager extends CacheManager {
  /** Does {@link EscapementCache#removeTag} in every cache of this manager. */
  void removeTag(String tag);

  /** Does {@link EscapementCache#removeTags} in every cache of this manager. */
  void removeTags(Collection<String> tags);
}
