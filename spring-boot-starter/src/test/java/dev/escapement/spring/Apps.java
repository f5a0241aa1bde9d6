package dev.escapement.spring;

import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementConfiguration;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandleProxies;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.springframework.boot.SpringBootVersion;
import org.springframework.boot.autoconfigure.AutoConfigurations;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.cache.CacheManager;
import org.springframework.cache.annotation.EnableCaching;
import org.springframework.context.ApplicationContext;
import org.springframework.context.annotation.Configuration;
import org.springframework.util.ClassUtils;

/** Application contexts, on whichever generation of Boot the tests run. */
final class Apps {
  static final boolean BOOT_3 = SpringBootVersion.getVersion().startsWith("3.");

  private Apps() {}

  @Configuration(proxyBeanMethods = false)
  @EnableCaching
  static class Caching {}

  /** Has the starter, and Boot's own cache configuration behind it. */
  static ApplicationContextRunner with(Class<?>... beans) {
    return new ApplicationContextRunner()
        .withConfiguration(
            AutoConfigurations.of(
                EscapementAutoConfiguration.class,
                EscapementOffAutoConfiguration.class,
                boot("autoconfigure.cache", "cache.autoconfigure", "CacheAutoConfiguration")))
        .withUserConfiguration(Caching.class)
        .withUserConfiguration(beans);
  }

  /** Returns a class of Boot's by its package in 3 and in 4. */
  static Class<?> boot(String three, String four, String name) {
    return ClassUtils.resolveClassName(
        "org.springframework.boot." + (BOOT_3 ? three : four) + "." + name, null);
  }

  /** Adds a bean of one of Boot's interfaces that have one method with one parameter. */
  @SuppressWarnings("unchecked")
  static <T> ApplicationContextRunner customized(
      ApplicationContextRunner app, String name, Consumer<T> action) {
    Class<Object> type = (Class<Object>) boot("autoconfigure.cache", "cache.autoconfigure", name);
    MethodHandle accept;
    try {
      accept =
          MethodHandles.publicLookup()
              .findVirtual(
                  Consumer.class, "accept", MethodType.methodType(void.class, Object.class));
    } catch (ReflectiveOperationException absent) {
      throw new LinkageError("Consumer.accept", absent);
    }
    return app.withBean(
        name, type, () -> MethodHandleProxies.asInterfaceInstance(type, accept.bindTo(action)));
  }

  @SuppressWarnings("unchecked")
  static EscapementCache<Object, Object> cache(ApplicationContext context, String name) {
    return (EscapementCache<Object, Object>)
        context.getBean(CacheManager.class).getCache(name).getNativeCache();
  }

  @SuppressWarnings("unchecked")
  static EscapementConfiguration<Object, Object> options(ApplicationContext context, String name) {
    return cache(context, name).getConfiguration(EscapementConfiguration.class);
  }

  static <T> CompletableFuture<T> onAnotherThread(Supplier<T> call) {
    return CompletableFuture.supplyAsync(call, task -> new Thread(task).start());
  }
}
