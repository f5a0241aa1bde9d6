package dev.escapement.events;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.escapement.clock.QuantizedClock;
import java.net.URL;
import java.net.URLClassLoader;
import java.time.Instant;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Runs a cache in a class loader of its own, which has no Jackson and shares no thread. */
class IsolationTest {
  /** Uses a cache, and returns the library's threads that ran while it was open. */
  public static final class Application implements Supplier<List<Thread>> {
    @Override
    public List<Thread> get() {
      try (EventCache<String> cache =
          EventCache.builder(SerDes.strings(), word -> Instant.now()).build()) {
        cache.add("word");
        if (!cache.scan().list().equals(List.of("word"))) {
          throw new AssertionError("the event is missing");
        }
        return Thread.getAllStackTraces().keySet().stream()
            .filter(thread -> thread.getContextClassLoader() == getClass().getClassLoader())
            .toList();
      }
    }
  }

  @Test
  void needsNoJacksonAndLeavesNoThread() throws Exception {
    URL[] path =
        Stream.of(EventCache.class, QuantizedClock.class, Application.class)
            .map(type -> type.getProtectionDomain().getCodeSource().getLocation())
            .toArray(URL[]::new);
    try (URLClassLoader loader = new URLClassLoader(path, ClassLoader.getPlatformClassLoader())) {
      Object application =
          loader.loadClass(Application.class.getName()).getConstructor().newInstance();
      List<?> threads = (List<?>) ((Supplier<?>) application).get();

      assertThat(threads).isNotEmpty();
      await().until(() -> threads.stream().noneMatch(thread -> ((Thread) thread).isAlive()));
    }
  }
}
