package dev.escapement.contract;

import dev.escapement.EntryOptions;
import dev.escapement.clock.ManualClock;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.testing.MemoryTier;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Runs its subclasses' tests through every front: on the heap, with a tiny heap over each lower
 * level, and on both kinds of tier.
 */
@ParameterizedClass(name = "{0}, {1}")
@MethodSource("everyWay")
abstract class Contract {
  static final EntryOptions NONE = EntryOptions.defaults();

  enum Place {
    LOCAL,
    OFF_HEAP,
    DISK,
    ATOMIC_TIER,
    STAGED_TIER,
    OFF_HEAP_AND_TIER
  }

  @Parameter(0)
  Front front;

  @Parameter(1)
  Place place;

  final ManualClock time = new ManualClock();
  final QuantizedClock clock = QuantizedClock.builder().reference(time).build();
  private final List<AnyCache> opened = new ArrayList<>();
  MemoryTier tier;

  @TempDir Path directory;

  static Stream<Arguments> everyWay() {
    return Stream.of(Front.values())
        .flatMap(front -> Stream.of(Place.values()).map(place -> Arguments.of(front, place)));
  }

  boolean hasTier() {
    return place.name().endsWith("TIER");
  }

  boolean spills() {
    return place == Place.DISK || place.name().startsWith("OFF_HEAP");
  }

  /** Opens a cache. With a tier, each is another node of the same one. */
  AnyCache open(Consumer<Setup> options) {
    if (hasTier() && tier == null) {
      tier = new MemoryTier(place != Place.STAGED_TIER, MemoryTier.LOG_CAPACITY, time);
    }
    Setup setup = new Setup();
    setup.clock = clock;
    setup.tier = tier;
    options.accept(setup);
    if (spills()) {
      setup.offHeap = place == Place.DISK ? null : 4L << 20;
      setup.disk = place == Place.DISK ? directory.resolve("node" + opened.size()) : null;
      if (setup.maximumSize == null && setup.maximumWeight == null && setup.maximumMemory == null) {
        setup.maximumSize = place == Place.OFF_HEAP ? 2L : 0L;
      }
    }
    AnyCache cache = front.open(setup);
    opened.add(cache);
    return cache;
  }

  AnyCache open() {
    return open(setup -> {});
  }

  @SuppressWarnings("DoNotCallSuggester") // It stands for a loader.
  static String unexpected() {
    throw new AssertionError("The loader must not be called");
  }

  @SuppressWarnings("DoNotCallSuggester") // It stands for a loader.
  static String down() {
    throw new IllegalStateException("down");
  }

  @AfterEach
  void close() {
    opened.forEach(AnyCache::close);
    clock.close();
  }
}
