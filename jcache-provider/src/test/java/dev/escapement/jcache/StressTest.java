package dev.escapement.jcache;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.EntryOptions;
import dev.escapement.Eviction;
import dev.escapement.RemovalCause;
import dev.escapement.testing.Threads;
import java.time.Duration;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.concurrent.ConcurrentHashMap;
import javax.cache.expiry.ExpiryPolicy;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Every kind of operation at once on a few keys. {@link Caches} then audits the structure. */
class StressTest {
  private static final int STEPS = Integer.getInteger("stress.steps", 100_000);
  private static final int KEYS = 48;

  @RegisterExtension final Caches caches = new Caches();

  enum Shape {
    UNBOUNDED,
    ROOMY,
    TIGHT,
    LRU,
    WEIGHTED,
    SHORTENED_BY_READS
  }

  /** Names its key, and is unlike every other value. */
  private record Value(int key, int thread, int step) {}

  private static final class ShortenedByReads implements ExpiryPolicy {
    @Override
    public javax.cache.expiry.Duration getExpiryForCreation() {
      return javax.cache.expiry.Duration.ONE_HOUR;
    }

    @Override
    public javax.cache.expiry.Duration getExpiryForAccess() {
      return javax.cache.expiry.Duration.ONE_MINUTE;
    }

    @Override
    public javax.cache.expiry.Duration getExpiryForUpdate() {
      return null;
    }
  }

  private static void configure(EscapementConfiguration<Integer, Value> options, Shape shape) {
    switch (shape) {
      case UNBOUNDED -> options.setExpireAfterWrite(Duration.ofMinutes(1));
      case ROOMY -> options.setMaximumSize(KEYS).setExpireAfterAccess(Duration.ofMinutes(1));
      case TIGHT -> options.setMaximumSize(8).setExpireAfterWrite(Duration.ofMinutes(1));
      case LRU -> options.setMaximumSize(16).setEviction(Eviction.LRU);
      case WEIGHTED -> options.setMaximumWeight(32).setWeigher((key, value) -> value.step() % 5);
      case SHORTENED_BY_READS ->
          options.setMaximumSize(24).setExpiryPolicyFactory(ShortenedByReads::new);
    }
  }

  @ParameterizedTest
  @EnumSource(Shape.class)
  void keysGetOnlyTheirOwnValues(Shape shape) {
    EscapementCache<Integer, Value> cache = caches.create(options -> configure(options, shape));
    mix(cache, Set.of());
    assertThat(cache).hasSize((int) cache.size());
  }

  @ParameterizedTest
  @EnumSource(Shape.class)
  void noValueLeavesTwice(Shape shape) {
    Set<Value> left = ConcurrentHashMap.newKeySet();
    Map<Value, RemovalCause> leftTwice = new ConcurrentHashMap<>();
    EscapementCache<Integer, Value> cache =
        caches.create(
            options -> {
              configure(options, shape);
              options.setRemovalListener(
                  (key, value, cause) -> {
                    if (!left.add(value)) {
                      leftTwice.put(value, cause);
                    }
                  });
            });
    mix(cache, left);
    assertThat(leftTwice).isEmpty();
  }

  private void mix(EscapementCache<Integer, Value> cache, Set<Value> left) {
    Threads.race(
        3,
        thread -> {
          SplittableRandom random = new SplittableRandom(thread);
          for (int step = 0; step < STEPS; step++) {
            int key = random.nextInt(KEYS);
            Value found = operate(cache, new Value(key, thread, step), random);
            assertThat(found == null || found.key() == key).isTrue();
          }
        });
    cache.forEach(entry -> assertThat(left.contains(entry.getValue())).isFalse());
  }

  private Value operate(
      EscapementCache<Integer, Value> cache, Value value, SplittableRandom random) {
    int key = value.key();
    EntryOptions tagged = EntryOptions.defaults().withTags("a" + key % 3, "b" + key % 5);
    switch (random.nextInt(18)) {
      case 0, 1, 2 -> cache.put(key, value);
      case 3 -> cache.put(key, value, tagged);
      case 4 -> cache.put(key, value, tagged.withExpiry(Duration.ofSeconds(random.nextInt(90))));
      case 5, 6 -> cache.remove(key);
      case 7 -> cache.putIfAbsent(key, value);
      case 8 -> {
        return cache.getAndReplace(key, value);
      }
      case 9 -> {
        return cache.get(key, tagged, same -> value);
      }
      case 10 ->
          cache.invoke(
              key,
              (entry, arguments) -> {
                entry.setValue(value);
                return null;
              });
      case 11 -> disturb(cache, random);
      case 12, 13 -> {
        return cache.invoke(key, (entry, arguments) -> entry.getValue());
      }
      default -> {
        return cache.get(key);
      }
    }
    return null;
  }

  private void disturb(EscapementCache<Integer, Value> cache, SplittableRandom random) {
    switch (random.nextInt(64)) {
      case 0 -> cache.clear();
      case 1 -> cache.removeIf((key, value) -> key % 7 == 0);
      case 2, 3 -> cache.size();
      case 4, 5, 6, 7 -> cache.removeTag("a" + random.nextInt(3));
      default -> caches.time.advance(Duration.ofSeconds(1));
    }
  }
}
