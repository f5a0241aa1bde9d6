package dev.escapement.verification;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.clock.ManualClock;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementCachingProvider;
import dev.escapement.jcache.EscapementConfiguration;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicIntegerArray;
import java.util.concurrent.locks.LockSupport;
import javax.cache.CacheManager;
import javax.cache.configuration.MutableCacheEntryListenerConfiguration;
import javax.cache.event.CacheEntryCreatedListener;
import javax.cache.event.CacheEntryEvent;
import javax.cache.event.CacheEntryUpdatedListener;
import javax.cache.integration.CacheLoader;
import org.jetbrains.lincheck.datastructures.IntGen;
import org.jetbrains.lincheck.datastructures.Operation;
import org.jetbrains.lincheck.datastructures.Param;
import org.jetbrains.lincheck.datastructures.StressOptions;
import org.jetbrains.lincheck.datastructures.Validate;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * A cache that reads through to a source behaves as one plain map. Whether a value is loaded, and
 * which entry is evicted, must not show in any result.
 */
public class LoadLinearizabilityTest {
  private static final CacheManager MANAGER = new EscapementCachingProvider().getCacheManager();

  /** The source has 0 for every key, until something writes to it. */
  @Param(name = "key", gen = IntGen.class, conf = "1:2")
  @Param(name = "value", gen = IntGen.class, conf = "1:3")
  public abstract static class ReadThrough {
    final AtomicIntegerArray source = new AtomicIntegerArray(3);
    final EscapementCache<Integer, Integer> cache;

    ReadThrough(int maximumSize) {
      // A closed clock has no alarms, so no thread but Lincheck's touches the cache.
      QuantizedClock clock = QuantizedClock.builder().reference(new ManualClock()).build();
      clock.close();
      EscapementConfiguration<Integer, Integer> configuration =
          new EscapementConfiguration<Integer, Integer>()
              .setClock(clock)
              .setMaximumSize(maximumSize)
              .setTagger((key, value) -> value == 1 ? Set.of("t") : Set.of());
      configuration.setReadThrough(true).setCacheLoaderFactory(Loader::new);
      MANAGER.destroyCache("c");
      cache = (EscapementCache<Integer, Integer>) MANAGER.createCache("c", configuration);
    }

    @Operation
    public int get(@Param(name = "key") int key) {
      return cache.get(key);
    }

    @Operation
    public void put(@Param(name = "key") int key, @Param(name = "value") int value) {
      cache.put(key, value);
    }

    @Operation
    public int increment(@Param(name = "key") int key) {
      return cache.invoke(
          key,
          (entry, arguments) -> {
            int value = entry.getValue() + 1;
            letOthersRun();
            entry.setValue(value);
            return value;
          });
    }

    /** Without this, threads that share a core seldom meet inside an operation. */
    static void letOthersRun() {
      LockSupport.parkNanos(ThreadLocalRandom.current().nextLong(100_000));
    }

    private final class Loader implements CacheLoader<Integer, Integer> {
      @Override
      public Integer load(Integer key) {
        int value = source.get(key);
        letOthersRun();
        return value;
      }

      @Override
      public Map<Integer, Integer> loadAll(Iterable<? extends Integer> keys) {
        Map<Integer, Integer> values = new HashMap<>();
        keys.forEach(key -> values.put(key, load(key)));
        return values;
      }
    }
  }

  /** Nothing is evicted, and nothing writes to the source. So a removal sets a key to 0. */
  public static class Loads extends ReadThrough {
    public Loads() {
      super(10);
    }

    @Operation
    public void remove(@Param(name = "key") int key) {
      cache.remove(key);
    }
  }

  /** There is room for one of the two keys, and a listener copies each write to the source. */
  public static class Evictions extends ReadThrough {
    public Evictions() {
      super(1);
      cache.registerCacheEntryListener(
          new MutableCacheEntryListenerConfiguration<>(Copier::new, null, false, true));
    }

    @Operation
    public void removeTag() {
      cache.removeTag("t");
    }

    @Validate
    public void keepsItsBound() {
      assertThat(cache.size()).isLessThanOrEqualTo(1);
    }

    private final class Copier
        implements CacheEntryCreatedListener<Integer, Integer>,
            CacheEntryUpdatedListener<Integer, Integer> {
      @Override
      public void onCreated(
          Iterable<CacheEntryEvent<? extends Integer, ? extends Integer>> events) {
        letOthersRun();
        events.forEach(event -> source.set(event.getKey(), event.getValue()));
      }

      @Override
      public void onUpdated(
          Iterable<CacheEntryEvent<? extends Integer, ? extends Integer>> events) {
        onCreated(events);
      }
    }
  }

  /** The same operations on a plain array. */
  public static class Specification {
    private final int[] values = new int[3];

    public int get(int key) {
      return values[key];
    }

    public void put(int key, int value) {
      values[key] = value;
    }

    public int increment(int key) {
      return ++values[key];
    }

    public void remove(int key) {
      values[key] = 0;
    }

    public void removeTag() {}
  }

  static void stress(Class<?> operations, int scenarios) {
    new StressOptions()
        .sequentialSpecification(Specification.class)
        .iterations(scenarios)
        .invocationsPerIteration(10)
        .actorsBefore(0)
        .threads(3)
        .actorsAfter(3)
        .actorsPerThread(3)
        .minimizeFailedScenario(false)
        .check(operations);
  }

  @ParameterizedTest
  @ValueSource(classes = {Loads.class, Evictions.class})
  void underStress(Class<?> operations) {
    stress(operations, 60);
  }
}
