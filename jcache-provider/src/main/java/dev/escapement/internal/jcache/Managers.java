package dev.escapement.internal.jcache;

import java.net.URI;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Predicate;
import javax.cache.CacheManager;
import javax.cache.spi.CachingProvider;

/** A provider's open managers. */
public final class Managers {
  private record Identity(URI uri, ClassLoader loader) {}

  private final Map<Identity, Manager> open = new ConcurrentHashMap<>();

  /** Held while a manager is made, so that each is made once. */
  private final ReentrantLock creation = new ReentrantLock();

  /** Returns the open manager of a URI and a loader, or makes it. */
  public CacheManager get(
      CachingProvider provider, URI uri, ClassLoader loader, Properties properties) {
    Identity identity = new Identity(uri, loader);
    Manager manager = open.get(identity);
    if (manager != null && !manager.isClosed()) {
      return manager;
    }
    creation.lock();
    try {
      manager = open.get(identity);
      if (manager == null || manager.isClosed()) {
        manager =
            new Manager(provider, uri, loader, properties, self -> open.remove(identity, self));
        open.put(identity, manager);
      }
      return manager;
    } finally {
      creation.unlock();
    }
  }

  /** Closes the managers that match. */
  public void close(Predicate<CacheManager> which) {
    List.copyOf(open.values()).stream().filter(which).forEach(CacheManager::close);
  }
}
