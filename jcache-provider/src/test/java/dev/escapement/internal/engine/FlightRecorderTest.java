package dev.escapement.internal.engine;

import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.cache.Escapement;
import dev.escapement.hybrid.HybridCache;
import dev.escapement.testing.MemoryTier;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.CompletableFuture;
import jdk.jfr.Recording;
import jdk.jfr.consumer.RecordedEvent;
import jdk.jfr.consumer.RecordingFile;
import org.junit.jupiter.api.Test;

/** Each test has its own JVM, since a recorder cannot be stopped or taken away. */
class FlightRecorderTest {
  @Test
  void aRecordingThatBeginsLaterHasTheLoadsAndTheCallsOfTheTier() throws Exception {
    assertThat(ChildJvm.run(Recorded.class).lines())
        .containsOnlyOnce("dev.escapement.Load shop false", "dev.escapement.Load shop true")
        .contains("dev.escapement.TierCall shop false");
  }

  @Test
  void anImageWithoutTheRecorderLoads() throws Exception {
    assertThat(ChildJvm.run(Plain.class, "--limit-modules=java.base,jdk.unsupported"))
        .contains("loaded without jdk.jfr");
  }

  static final class Plain {
    public static void main(String[] none) {
      boolean present = ModuleLayer.boot().findModule("jdk.jfr").isPresent();
      System.out.println(
          Escapement.newBuilder()
              .build(key -> present ? "with" : "loaded without jdk.jfr")
              .get("k"));
    }
  }

  static final class Recorded {
    public static void main(String[] none) throws Exception {
      Path file = Files.createTempFile("escapement", ".jfr");
      try (HybridCache cache =
          HybridCache.builder("shop")
              .remoteTier(new MemoryTier(true))
              .remoteTimeout(ofSeconds(20))
              .build()) {
        cache.getOrCreate("before", String.class, context -> "v");
        try (Recording recording = new Recording()) {
          recording.enable("dev.escapement.Load").withoutThreshold();
          recording.enable("dev.escapement.TierCall").withoutThreshold();
          recording.start();
          cache.getOrCreate("k", String.class, context -> "v");
          cache.getOrCreate("k", String.class, context -> "v");
          cache
              .<String>getOrCreateAsync(
                  "down",
                  String.class,
                  context -> CompletableFuture.failedFuture(new IllegalStateException()))
              .exceptionally(failure -> "")
              .join();
          recording.dump(file);
        }
        for (RecordedEvent event : RecordingFile.readAllEvents(file)) {
          System.out.println(
              event.getEventType().getName()
                  + " "
                  + event.getString("cache")
                  + " "
                  + event.getBoolean("failed"));
        }
      } finally {
        Files.delete(file);
      }
    }
  }
}
