package dev.escapement.benchmarks.annotations;

import com.github.benmanes.caffeine.jcache.configuration.CaffeineConfiguration;
import com.github.benmanes.caffeine.jcache.spi.CaffeineCachingProvider;
import com.google.inject.Guice;
import com.google.inject.Module;
import com.google.inject.matcher.Matchers;
import dev.escapement.annotations.cdi.CacheAnnotationsExtension;
import dev.escapement.annotations.guice.CacheAnnotationsModule;
import dev.escapement.jcache.EscapementCachingProvider;
import dev.escapement.jcache.EscapementConfiguration;
import java.time.Duration;
import java.util.OptionalLong;
import javax.cache.Caching;
import javax.cache.annotation.CacheResult;
import javax.cache.configuration.Configuration;
import org.jboss.weld.environment.se.Weld;

/** Starts the containers. The reference is on the class path of its own JVM alone. */
final class Containers {

  private static final String OF_REFERENCE = "org.jsr107.ri.annotations.";
  private static final long BOUND = 10_000;
  private static final Duration LIFETIME = Duration.ofMinutes(10);

  private Containers() {}

  static Catalog guice(Interceptors interceptors) throws ReflectiveOperationException {
    Module module =
        switch (interceptors) {
          case ESCAPEMENT -> new CacheAnnotationsModule();
          case REFERENCE ->
              (Module)
                  reference("guice.module.CacheAnnotationsModule").getConstructor().newInstance();
          case MAP ->
              binder ->
                  binder.bindInterceptor(
                      Matchers.any(),
                      Matchers.annotatedWith(CacheResult.class),
                      new MapInterceptor());
        };
    return Guice.createInjector(module).getInstance(Catalog.class);
  }

  @SuppressWarnings("unchecked") // Weld takes arrays of classes.
  static Catalog weld(Interceptors interceptors) throws ReflectiveOperationException {
    Weld weld = new Weld().disableDiscovery().skipShutdownHook();
    switch (interceptors) {
      case ESCAPEMENT ->
          weld.addBeanClass(Catalog.class)
              .addBuildCompatibleExtensions(CacheAnnotationsExtension.class);
      case MAP -> weld.addBeanClass(Catalog.OnMap.class).addBeanClass(MapInterceptor.class);
      case REFERENCE -> {
        Class<?> interceptor = reference("cdi.CacheResultInterceptor");
        weld.addBeanClass(Catalog.class).addPackage(false, interceptor).addInterceptor(interceptor);
        Weld.class
            .getMethod("addExtensions", Class[].class)
            .invoke(weld, (Object) new Class<?>[] {reference("cdi.InterceptorExtension")});
      }
    }
    return weld.initialize().select(Catalog.class).get();
  }

  private static Class<?> reference(String name) throws ClassNotFoundException {
    return Class.forName(OF_REFERENCE + name);
  }

  /**
   * Chooses the provider. Its cache is made on demand, unless it is to have a bound and a lifetime.
   */
  static void prepare(Interceptors interceptors, boolean expires) {
    boolean isReference = interceptors == Interceptors.REFERENCE;
    System.setProperty(
        Caching.JAVAX_CACHE_CACHING_PROVIDER,
        (isReference ? CaffeineCachingProvider.class : EscapementCachingProvider.class).getName());
    if (expires) {
      Configuration<Object, Object> options =
          isReference
              ? new CaffeineConfiguration<>()
                  .setMaximumSize(OptionalLong.of(BOUND))
                  .setExpireAfterWrite(OptionalLong.of(LIFETIME.toNanos()))
              : new EscapementConfiguration<>().setMaximumSize(BOUND).setExpireAfterWrite(LIFETIME);
      Caching.getCachingProvider().getCacheManager().createCache("names", options);
    }
  }
}
