package dev.escapement.clock;

import static dev.escapement.testing.Threads.eventually;
import static java.time.Duration.ofMillis;
import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.internal.EventLoop;
import dev.escapement.internal.concurrent.Background;
import dev.escapement.internal.concurrent.SerialQueue;
import dev.escapement.internal.concurrent.Workers;
import java.lang.ref.WeakReference;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What needs a JVM, or a copy of the library, in which nothing has run yet. */
class ThreadsOfAProcessTest {
  @TempDir Path folder;

  private static List<String> libraryThreads() {
    return Thread.getAllStackTraces().keySet().stream()
        .map(Thread::getName)
        .filter(name -> name.startsWith("escapement-"))
        .toList();
  }

  /** Returns what the program prints, which includes the death of any thread. */
  private String run(Class<?> main, String collector) throws Exception {
    Path output = folder.resolve("output");
    Process process =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-Xmx16m",
                collector,
                "-cp",
                System.getProperty("java.class.path"),
                main.getName())
            .redirectErrorStream(true)
            .redirectOutput(output.toFile())
            .start();
    try {
      assertThat(process.waitFor(50, TimeUnit.SECONDS)).as("the program ended").isTrue();
      return Files.readString(output).strip();
    } finally {
      process.destroyForcibly();
    }
  }

  /** Background work of every kind falls due, or fails, while not one more object fits. */
  static final class FullHeap {
    static volatile Object ballast;
    static volatile boolean full;
    static volatile Object allocated;

    private static void failOnFullHeap() {
      while (!full) {
        LockSupport.parkNanos(1_000_000);
      }
      allocated = new long[1 << 16];
    }

    private static void fill() {
      for (int size = 1 << 16; size > 0; size /= 16) {
        try {
          while (true) {
            Object[] link = new Object[size];
            link[0] = ballast;
            ballast = link;
          }
        } catch (OutOfMemoryError expected) {
          // Smaller objects fill the gaps.
        }
      }
    }

    public static void main(String[] arguments) throws InterruptedException {
      QuantizedClock clock = QuantizedClock.system();
      CountDownLatch done = new CountDownLatch(102);
      Runnable needsMemory =
          () -> {
            allocated = new long[64];
            done.countDown();
          };
      EventLoop loop = new EventLoop();
      for (int step = 0; step < 50; step++) {
        clock.schedule(clock.deadlineAfter(ofMillis(300 + 30 * step)), needsMemory);
        loop.after(ofMillis(300 + 30 * step).toNanos(), needsMemory, null);
      }
      Workers workers = new Workers(1, 1);
      workers.offer(FullHeap::failOnFullHeap);
      workers.offer(done::countDown);
      SerialQueue<Runnable> queue = new SerialQueue<>(2, Runnable::run, Runnable::run);
      queue.add(FullHeap::failOnFullHeap);
      queue.add(done::countDown);
      long deadline = clock.deadlineAfter(ofMillis(1500));
      Thread.sleep(1);

      fill();
      full = true;
      while (clock.reference().now() < deadline) {
        Thread.sleep(100);
      }
      ballast = null;

      done.await(30, TimeUnit.SECONDS);
      long later = clock.deadlineAfter(ofMillis(1100));
      while (!clock.hasPassed(later)) {} // So busy that only the metronome can end this.
      System.out.println("lost: " + done.getCount());
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"-XX:+UseSerialGC", "-XX:+UseG1GC"})
  void fullHeapEndsNoThreadAndLosesNoTask(String collector) throws Exception {
    assertThat(run(FullHeap.class, collector))
        .endsWith("lost: 0")
        .doesNotContain("Exception in thread", "UncaughtExceptionHandler");
  }

  /** A cache is opened and closed beside a user of the system clock, which closes nothing. */
  static final class Lifecycle {
    public static void main(String[] arguments) throws InterruptedException {
      QuantizedClock clock = QuantizedClock.system();
      clock.hasPassed(clock.deadlineAfter(ofMillis(1)));
      System.out.println("quiet: " + libraryThreads());

      CountDownLatch rung = new CountDownLatch(1);
      Background.retain();
      clock.schedule(clock.deadlineAfter(ofMillis(100)), rung::countDown);
      Background.release();
      rung.await();

      Background.retain();
      Alarm cancelled = clock.schedule(clock.deadlineAfter(Duration.ofHours(1)), () -> {});
      cancelled.cancel();
      Background.release();
      System.out.println("closed: " + libraryThreads());
    }
  }

  @Test
  void threadsStartOnDemandAndEndWithTheLastCacheUnlessAnAlarmWaits() throws Exception {
    assertThat(run(Lifecycle.class, "-XX:+UseSerialGC").lines())
        .containsExactly("quiet: []", "closed: []");
  }

  /** Uses both kinds of thread, and leaves upkeep behind that is due in an hour. */
  public static final class Application implements Runnable {
    @SuppressWarnings("unused") // As in a cache, only the owner holds it.
    private Alarm upkeep;

    @Override
    public void run() {
      QuantizedClock clock = QuantizedClock.system();
      upkeep = clock.scheduleWeakly(clock.deadlineAfter(Duration.ofHours(1)), this);
      clock.schedule(0, () -> {});
    }
  }

  private static WeakReference<ClassLoader> runAndDrop() throws Exception {
    URL[] path = {
      Application.class.getProtectionDomain().getCodeSource().getLocation(),
      QuantizedClock.class.getProtectionDomain().getCodeSource().getLocation()
    };
    URLClassLoader loader = new URLClassLoader(path, null);
    ((Runnable) loader.loadClass(Application.class.getName()).getConstructor().newInstance()).run();
    return new WeakReference<>(loader);
  }

  @Test
  void libraryThatIsDroppedWithoutClosingIsCollected() throws Exception {
    WeakReference<ClassLoader> loader = runAndDrop();
    eventually(
        () -> {
          System.gc();
          LockSupport.parkNanos(ofMillis(500).toNanos());
          assertThat(loader.refersTo(null)).as("the loader was collected").isTrue();
        });
  }
}
