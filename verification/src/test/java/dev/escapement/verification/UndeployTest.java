package dev.escapement.verification;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.escapement.hazelcast.HazelcastTier;
import dev.escapement.hybrid.HybridCache;
import dev.escapement.hybrid.HybridCacheBuilder;
import dev.escapement.support.Member;
import java.lang.ref.WeakReference;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.FutureTask;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * An application is the first to use the library, and leaves while another keeps the threads going.
 */
class UndeployTest {
  private static final InheritableThreadLocal<Object> INHERITED = new InheritableThreadLocal<>();

  @TempDir Path folder;
  private volatile HybridCache first;

  /** The application is on the stack, and is the context loader, the group and a thread-local. */
  private WeakReference<ClassLoader> deployAndLeave(Runnable firstUse) throws Exception {
    Path source =
        Files.writeString(
            folder.resolve("Application.java"),
            """
            public class Application implements Runnable {
              public Runnable work;
              public void run() { work.run(); }
            }
            """);
    assertThat(
            ToolProvider.getSystemJavaCompiler()
                .run(null, null, null, "-proc:none", source.toString()))
        .isZero();
    try (URLClassLoader loader = new URLClassLoader(new URL[] {folder.toUri().toURL()})) {
      Object application = loader.loadClass("Application").getConstructor().newInstance();
      Runnable work =
          () -> {
            INHERITED.set(application);
            firstUse.run();
          };
      application.getClass().getField("work").set(application, work);
      FutureTask<?> request = new FutureTask<>((Runnable) application, null);
      Thread thread = new Thread(new ThreadGroup("application"), request);
      thread.setContextClassLoader(loader);
      thread.start();
      thread.join();
      request.get();
      return new WeakReference<>(loader);
    }
  }

  @Test
  void threadsKeepNothingOfTheApplicationThatStartedThem() throws Exception {
    try (Member member = new Member()) {
      Set<Thread> before = Thread.getAllStackTraces().keySet();
      HybridCacheBuilder builder =
          HybridCache.builder("shared")
              .remoteTier(HazelcastTier.connect(member.clusterName, member.address))
              .remoteTimeout(Duration.ofSeconds(30));
      WeakReference<ClassLoader> loader =
          deployAndLeave(
              () -> {
                first = builder.build();
                first.set("a", String.class, "b");
              });
      try (HybridCache open = builder.build()) {
        first.close();
        first = null;
        List<Thread> started =
            Thread.getAllStackTraces().keySet().stream()
                .filter(one -> !before.contains(one))
                .toList();
        assertThat(started.stream().map(Thread::getName))
            .contains("escapement-metronome", "escapement-worker")
            .anyMatch(name -> name.matches("escapement-\\d+-.*"));
        assertThat(started)
            .noneMatch(one -> String.valueOf(one.getThreadGroup()).contains("application"));
        await()
            .atMost(Duration.ofSeconds(30))
            .untilAsserted(
                () -> {
                  System.gc();
                  assertThat(loader.refersTo(null)).as("the loader was collected").isTrue();
                });
        assertThat(open.get("a", String.class)).isPresent();
      }
    }
  }
}
