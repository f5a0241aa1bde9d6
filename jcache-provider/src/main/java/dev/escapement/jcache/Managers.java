package dev.escapement.jcache;

import dev.escapement.internal.config.FileIdentity;
import java.lang.ref.WeakReference;
import java.net.URI;
import java.util.List;
import java.util.Properties;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Predicate;
import javax.cache.CacheException;
import javax.cache.CacheManager;
import javax.cache.spi.CachingProvider;
import org.jspecify.annotations.Nullable;

/**
 * A provider's open managers. Two names share one if they lead to the same file and class loader.
 * The default loader counts as the one that it stands for, since Hibernate passes that, and Spring
 * the application's own.
 */
final class Managers {
  /*
   * Managers and names are added under `creation`, so that each manager is made once. Closing takes
   * no lock here: it takes the manager out of `all`, and with it all its names.
   */
  private record Name(URI uri, ClassLoader loader) {}

  /** A manager, with every name under which it was asked for. */
  private static final class Known {
    final Manager manager;
    final Set<Name> names = ConcurrentHashMap.newKeySet();
    final @Nullable FileIdentity file;

    /** Weak, since a manager of the default loader keeps no application's. */
    final WeakReference<ClassLoader> application;

    volatile boolean started;

    Known(Manager manager, @Nullable FileIdentity file, ClassLoader application) {
      this.manager = manager;
      this.file = file;
      this.application = new WeakReference<>(application);
    }
  }

  private final List<Known> all = new CopyOnWriteArrayList<>();
  private final ReentrantLock creation = new ReentrantLock();

  /** Returns the open manager of a URI and a loader, or makes it. */
  public CacheManager get(
      CachingProvider provider, URI uri, ClassLoader loader, Properties properties) {
    Name name = new Name(uri, loader);
    Known known = named(name);
    if (known != null && known.started) {
      return known.manager;
    }
    creation.lock();
    try {
      // A class that the file names may ask for the manager while it is being made.
      known = named(name);
      if (known != null) {
        return known.manager;
      }
      FileIdentity file = sharedFile(provider, name);
      known = reading(file, loader);
      if (known == null) {
        Manager manager =
            new Manager(provider, new ManagerSettings(uri, loader, properties), this::forget);
        return start(new Known(manager, file, ContextClassLoader.resolve(loader)), name);
      }
      addMissing(properties, known.manager.getProperties());
      known.names.add(name);
      return known.manager;
    } finally {
      creation.unlock();
    }
  }

  private Manager start(Known known, Name name) {
    known.names.add(name);
    all.add(known);
    known.manager.start();
    known.started = true;
    return known.manager;
  }

  private void forget(Manager manager) {
    all.removeIf(known -> known.manager == manager);
  }

  /** The later caller may be the one that brings the tier's instance. */
  private static void addMissing(Properties from, Properties to) {
    from.forEach(to::putIfAbsent);
    from.stringPropertyNames().forEach(key -> to.putIfAbsent(key, from.getProperty(key)));
  }

  /** A name of the user's own asks for a manager of its own, though the default file applies. */
  private static @Nullable FileIdentity sharedFile(CachingProvider provider, Name name) {
    ClassLoader application = ContextClassLoader.resolve(name.loader);
    return name.uri.equals(provider.getDefaultURI())
            || !FileIdentity.isOnlyAName(name.uri, application)
        ? FileIdentity.of(name.uri, application)
        : null;
  }

  private @Nullable Known named(Name name) {
    return first(known -> known.names.contains(name));
  }

  private @Nullable Known reading(@Nullable FileIdentity file, ClassLoader loader) {
    ClassLoader application = ContextClassLoader.resolve(loader);
    return first(
        known ->
            file != null && file.equals(known.file) && known.application.refersTo(application));
  }

  private @Nullable Known first(Predicate<Known> wanted) {
    for (Known known : all) {
      if (wanted.test(known) && !known.manager.isClosed()) {
        return known;
      }
    }
    return null;
  }

  /** Closes the managers that were asked for with a loader that matches. */
  public void close(Predicate<ClassLoader> which) {
    for (Known known : all) {
      if (known.started && known.names.stream().map(Name::loader).anyMatch(which)) {
        known.manager.close();
      }
    }
  }

  /** Closes the manager that {@link #get} would return, if it is open. */
  public void close(CachingProvider provider, URI uri, ClassLoader loader) {
    Name name = new Name(uri, loader);
    Known known = named(name);
    try {
      known = known == null ? reading(sharedFile(provider, name), loader) : known;
    } catch (CacheException unreadable) {
      return; // No manager has read such a location.
    }
    if (known != null && known.started) {
      known.manager.close();
    }
  }
}
