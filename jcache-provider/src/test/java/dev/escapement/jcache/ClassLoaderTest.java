package dev.escapement.jcache;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.internal.concurrent.ContextExecutor;
import dev.escapement.testing.Events;
import dev.escapement.testing.Threads;
import java.io.IOException;
import java.io.ObjectStreamClass;
import java.io.Serializable;
import java.lang.management.ManagementFactory;
import java.lang.ref.WeakReference;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import javax.cache.Cache;
import javax.cache.CacheManager;
import javax.cache.spi.CachingProvider;
import javax.management.ObjectName;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ClassLoaderTest {
  @TempDir Path folder;

  private URLClassLoader childLoader() throws IOException {
    Path source =
        Files.writeString(
            folder.resolve("Bean.java"),
            "public class Bean implements java.io.Serializable { public int count; }");
    assertThat(
            ToolProvider.getSystemJavaCompiler()
                .run(null, null, null, "-proc:none", source.toString()))
        .isZero();
    return new URLClassLoader(new URL[] {folder.toUri().toURL()}, getClass().getClassLoader());
  }

  /** Stores a class of the child loader, closes the manager, and lets go of the loader. */
  private WeakReference<ClassLoader> useAndClose(CachingProvider provider, boolean named)
      throws Exception {
    try (URLClassLoader child = childLoader()) {
      Object bean = child.loadClass("Bean").getConstructor().newInstance();
      new ContextExecutor(named ? getClass().getClassLoader() : child)
          .execute(
              () -> {
                try (CacheManager manager = provider.getCacheManager(null, named ? child : null)) {
                  Cache<String, Object> cache =
                      manager.createCache(
                          "beans",
                          new EscapementConfiguration<String, Object>()
                              .setExpireAfterWrite(Duration.ofHours(1))
                              .setStatisticsEnabled(true)
                              .setManagementEnabled(true));
                  cache.registerCacheEntryListener(
                      Events.to(false, event -> assertThat(event.getValue()).isNotNull()));
                  cache.put("a", bean);
                  assertThat(cache.get("a")).isNotSameAs(bean).isExactlyInstanceOf(bean.getClass());
                }
              });
      // The hard case, which the JIT causes by chance when it holds the class for a moment.
      clearSoftReferences();
      return new WeakReference<>(child);
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void childLoadersClassesAreCopiedAndClosingLeavesNothing(boolean named) throws Exception {
    CachingProvider provider = new EscapementCachingProvider();
    WeakReference<ClassLoader> loader = useAndClose(provider, named);
    assertThat(
            ManagementFactory.getPlatformMBeanServer()
                .queryNames(new ObjectName("javax.cache:*"), null))
        .isEmpty();
    Threads.eventually(
        () ->
            assertThat(Thread.getAllStackTraces().keySet())
                .noneMatch(thread -> thread.getName().startsWith("escapement")));
    Threads.eventually(
        () -> {
          drainSerializationCaches();
          clearSoftReferences();
          assertThat(loader.refersTo(null)).as("the loader was collected").isTrue();
        });
    provider.close();
  }

  private record Unrelated() implements Serializable {}

  /**
   * An entry of the JDK's serialization caches that was cleared while its class was alive waits in
   * a static queue, and holds the class until the next use of those caches.
   */
  private static void drainSerializationCaches() {
    assertThat(ObjectStreamClass.lookup(Unrelated.class)).isNotNull();
  }

  /** The JDK's own serialization caches hold classes softly. */
  private static void clearSoftReferences() {
    assertThatThrownBy(() -> new long[Integer.MAX_VALUE - 16].clone())
        .isInstanceOf(OutOfMemoryError.class);
  }
}
