package dev.escapement.internal.jcache;

import java.net.URI;
import java.util.HashMap;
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

  private final Map<Identity, Manager> starting = new HashMap<>();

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
      manager = starting.getOrDefault(identity, open.get(identity));
      if (manager == null || manager.isClosed()) {
        manager =
            new Manager(
                provider,
                new ManagerSettings(uri, loader, properties),
                self -> open.remove(identity, self));
        start(identity, manager);
        open.put(identity, manager);
      }
      return manager;
    } finally {
      creation.unlock();
    }
  }

  /** A class that the file names may ask for the manager while it is being made. */
  private void start(Identity identity, Manager manager) {
    starting.put(identity, manager);
    try {
      manager.start();
    } finally {
      starting.remove(identity);
    }
  }

  /** Closes the managers that match. */
  public void close(Predicate<CacheManager> which) {
    List.copyOf(open.values()).stream().filter(which).forEach(CacheManager::close);
  }
}
