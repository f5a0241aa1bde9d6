package dev.escapement.internal.copy;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.testing.Threads;
import java.lang.ref.WeakReference;
import java.net.URL;
import java.net.URLClassLoader;
import java.util.ArrayList;
import java.util.Date;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import javax.cache.Cache;
import org.junit.jupiter.api.Test;

/** Plans keep no class loader, not even until memory is short. */
@SuppressWarnings("JavaUtilDate")
class PlanLifetimeTest {
  public static class Bean {
    record Part(List<Date> dates) {}

    Set<Part> parts = new HashSet<>(Set.of(new Part(new ArrayList<>(List.of(new Date(1))))));
  }

  private static URLClassLoader isolated(Class<?>... fromTheJarsOf) {
    return new URLClassLoader(
        List.of(fromTheJarsOf).stream()
            .map(type -> type.getProtectionDomain().getCodeSource().getLocation())
            .toArray(URL[]::new),
        ClassLoader.getPlatformClassLoader());
  }

  private static void assertCollected(WeakReference<ClassLoader> loader) {
    Threads.eventually(
        () -> {
          System.gc();
          assertThat(loader.refersTo(null)).as("the loader was collected").isTrue();
        });
  }

  private static WeakReference<ClassLoader> copyAClassOfAnotherLoader() throws Exception {
    try (URLClassLoader loader = isolated(Bean.class)) {
      Object bean = loader.loadClass(Bean.class.getName()).getConstructor().newInstance();
      assertThat(Snapshot.thaw(Snapshot.take(bean))).isNotSameAs(bean).hasSameClassAs(bean);
      return new WeakReference<>(loader);
    }
  }

  private static WeakReference<ClassLoader> copyWithAnotherCopyOfTheLibrary() throws Exception {
    try (URLClassLoader loader = isolated(Snapshot.class, Cache.class)) {
      Object value = new ArrayList<>(List.of(new Date(1), Set.of(new int[1])));
      Object snapshot =
          loader
              .loadClass(Snapshot.class.getName())
              .getMethod("take", Object.class)
              .invoke(null, value);
      assertThat(snapshot.getClass().getClassLoader()).isSameAs(loader);
      return new WeakReference<>(loader);
    }
  }

  @Test
  void loaderOfACopiedClassIsCollected() throws Exception {
    assertCollected(copyAClassOfAnotherLoader());
  }

  @Test
  void libraryIsCollectedAfterItHasCopiedClassesOfTheJdk() throws Exception {
    assertCollected(copyWithAnotherCopyOfTheLibrary());
  }
}
