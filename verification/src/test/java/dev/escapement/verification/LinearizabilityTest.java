package dev.escapement.verification;

import dev.escapement.clock.ManualClock;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementCachingProvider;
import dev.escapement.jcache.EscapementConfiguration;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.function.UnaryOperator;
import org.jetbrains.lincheck.datastructures.IntGen;
import org.jetbrains.lincheck.datastructures.Operation;
import org.jetbrains.lincheck.datastructures.Param;
import org.jetbrains.lincheck.datastructures.StressOptions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Every concurrent history of JCache's atomic operations, tags and expiry has a sequential one. */
public class LinearizabilityTest {
  @Param(name = "key", gen = IntGen.class, conf = "1:2")
  @Param(name = "value", gen = IntGen.class, conf = "1:3")
  public static class Operations {
    private static final Duration LIFETIME = Duration.ofSeconds(10);
    private final ManualClock time;
    private final EscapementCache<Integer, Integer> cache;

    public Operations() {
      this(Subject.of(options -> options.setMaximumSize(10)));
    }

    Operations(Subject subject) {
      time = subject.time;
      cache = subject.cache;
    }

    @Operation
    public Integer get(@Param(name = "key") int key) {
      return cache.get(key);
    }

    @Operation
    public void put(@Param(name = "key") int key, @Param(name = "value") int value) {
      cache.put(key, value);
    }

    @Operation
    public boolean putIfAbsent(@Param(name = "key") int key, @Param(name = "value") int value) {
      return cache.putIfAbsent(key, value);
    }

    @Operation
    public Integer getAndPut(@Param(name = "key") int key, @Param(name = "value") int value) {
      return cache.getAndPut(key, value);
    }

    @Operation
    public boolean replace(
        @Param(name = "key") int key,
        @Param(name = "value") int old,
        @Param(name = "value") int value) {
      return cache.replace(key, old, value);
    }

    @Operation
    public Integer getAndReplace(@Param(name = "key") int key, @Param(name = "value") int value) {
      return cache.getAndReplace(key, value);
    }

    @Operation
    public boolean remove(@Param(name = "key") int key, @Param(name = "value") int value) {
      return cache.remove(key, value);
    }

    @Operation
    public Integer getAndRemove(@Param(name = "key") int key) {
      return cache.getAndRemove(key);
    }

    @Operation
    public Integer invokeToRead(@Param(name = "key") int key) {
      return cache.invoke(key, (entry, arguments) -> entry.getValue());
    }

    @Operation
    public void removeTag() {
      cache.removeTag("t");
    }

    @Operation
    public void expireAll() {
      time.advanceWithoutTick(LIFETIME);
    }
  }

  /** A cache and its time. */
  record Subject(ManualClock time, EscapementCache<Integer, Integer> cache) {
    static Subject of(UnaryOperator<EscapementConfiguration<Integer, Integer>> bounds) {
      // A closed clock has no alarms, so no thread but Lincheck's touches the cache.
      ManualClock time = new ManualClock();
      QuantizedClock clock = QuantizedClock.builder().reference(time).build();
      clock.close();
      EscapementConfiguration<Integer, Integer> options =
          new EscapementConfiguration<Integer, Integer>()
              .setClock(clock)
              .setExpireAfterWrite(Operations.LIFETIME)
              .setTagger((key, value) -> value == 1 ? Set.of() : Set.of("t"));
      return new Subject(
          time,
          (EscapementCache<Integer, Integer>)
              new EscapementCachingProvider()
                  .getCacheManager()
                  .createCache("c", bounds.apply(options)));
    }
  }

  /** The heap has room for one of the two keys. All runs share a cache, whose log so goes round. */
  @Param(name = "key", gen = IntGen.class, conf = "1:2")
  @Param(name = "value", gen = IntGen.class, conf = "1:3")
  public static class BelowTheHeap extends Operations {
    private static volatile Subject shared;

    public BelowTheHeap() {
      super(shared);
      shared.cache.removeAll(Set.of(1, 2));
    }
  }

  /** The same operations on a plain map. */
  public static class Specification {
    private final Map<Integer, Integer> map = new HashMap<>();

    public Integer get(int key) {
      return map.get(key);
    }

    public void put(int key, int value) {
      map.put(key, value);
    }

    public boolean putIfAbsent(int key, int value) {
      return map.putIfAbsent(key, value) == null;
    }

    public Integer getAndPut(int key, int value) {
      return map.put(key, value);
    }

    public boolean replace(int key, int old, int value) {
      return map.replace(key, old, value);
    }

    public Integer getAndReplace(int key, int value) {
      return map.replace(key, value);
    }

    public boolean remove(int key, int value) {
      return map.remove(key, value);
    }

    public Integer getAndRemove(int key) {
      return map.remove(key);
    }

    public Integer invokeToRead(int key) {
      return map.get(key);
    }

    public void removeTag() {
      map.values().removeIf(value -> value != 1);
    }

    public void expireAll() {
      map.clear();
    }
  }

  static void stressBelowTheHeap(int scenarios, Path directory) {
    for (boolean onDisk : new boolean[] {false, true}) {
      BelowTheHeap.shared =
          Subject.of(
              options ->
                  (onDisk
                          ? options.setDisk(directory, 64 << 10).setPersistent(true)
                          : options.setOffHeap(64 << 10))
                      .setMaximumSize(1));
      try {
        stress(BelowTheHeap.class, scenarios);
      } finally {
        BelowTheHeap.shared.cache.close();
      }
    }
  }

  static void stress(Class<?> operations, int scenarios) {
    new StressOptions()
        .sequentialSpecification(Specification.class)
        .iterations(scenarios)
        .invocationsPerIteration(500)
        .actorsPerThread(4)
        .check(operations);
  }

  @Test
  void underStress() {
    stress(Operations.class, 60);
  }

  @Test
  void underStressBelowTheHeap(@TempDir Path directory) {
    stressBelowTheHeap(12, directory);
  }
}
