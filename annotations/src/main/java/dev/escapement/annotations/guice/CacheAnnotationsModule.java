package dev.escapement.annotations.guice;

import static java.util.Objects.requireNonNull;

import com.google.inject.Binder;
import com.google.inject.Module;
import com.google.inject.matcher.Matchers;
import com.google.inject.util.Providers;
import dev.escapement.annotations.internal.AnnotatedCaches;
import dev.escapement.jcache.EscapementCacheManager;
import javax.cache.CacheManager;

/**
 * Makes JCache's annotations work on the objects that Guice creates, and binds {@link CacheManager}
 * and {@link EscapementCacheManager}. Caching comes after the interceptors of all other modules.
 *
 * @param manager one of Escapement's, which its owner closes
 */
public record CacheAnnotationsModule(CacheManager manager) implements Module {
  /** Uses a manager of the application's. */
  public CacheAnnotationsModule {
    requireNonNull(manager, "manager must not be null");
  }

  /** Uses JCache's default manager. */
  public CacheAnnotationsModule() {
    this(AnnotatedCaches.defaultManager());
  }

  @Override
  public void configure(Binder binder) {
    AnnotatedCaches caches = AnnotatedCaches.of(manager);
    binder.bind(CacheManager.class).toProvider(Providers.of(caches.manager));
    binder.bind(EscapementCacheManager.class).toProvider(Providers.of(caches.manager));
    binder.bindListener(Matchers.any(), new AnnotatedTypes(caches, binder));
  }
}
