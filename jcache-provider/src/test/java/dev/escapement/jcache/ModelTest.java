package dev.escapement.jcache;

import static dev.escapement.jcache.Model.KEEP;
import static dev.escapement.jcache.Model.NEVER;
import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.EntryOptions;
import dev.escapement.Eviction;
import dev.escapement.RemovalCause;
import dev.escapement.clock.InDoubt;
import java.time.Duration;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import javax.cache.expiry.AccessedExpiryPolicy;
import javax.cache.expiry.CreatedExpiryPolicy;
import javax.cache.expiry.EternalExpiryPolicy;
import javax.cache.expiry.ExpiryPolicy;
import javax.cache.expiry.ModifiedExpiryPolicy;
import javax.cache.expiry.TouchedExpiryPolicy;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** Random operations give the same results on a cache and on the {@link Model}. */
class ModelTest {
  private static final int KEYS = 24;
  private static final int BOUND = 8;
  private static final int STEPS = 4000;
  private static final javax.cache.expiry.Duration SHORT =
      new javax.cache.expiry.Duration(TimeUnit.MILLISECONDS, 200);

  @RegisterExtension final Caches caches = new Caches();
  private final List<Integer> evicted = new CopyOnWriteArrayList<>();
  private EscapementCache<Integer, Integer> cache;
  private Model model;
  private Random random;

  enum Lifetime {
    ETERNAL,
    CREATED,
    MODIFIED,
    ACCESSED,
    TOUCHED,
    CUSTOM
  }

  enum Bound {
    NONE,
    LISTENED,
    ADAPTIVE,
    LRU
  }

  static Stream<Arguments> cases() {
    return Stream.of(InDoubt.values())
        .flatMap(
            inDoubt ->
                Stream.of(Lifetime.values())
                    .flatMap(
                        lifetime ->
                            Stream.of(Bound.values())
                                .map(bound -> Arguments.of(inDoubt, lifetime, bound))));
  }

  private static ExpiryPolicy policy(Lifetime lifetime) {
    return switch (lifetime) {
      case ETERNAL -> new EternalExpiryPolicy();
      case CREATED -> new CreatedExpiryPolicy(SHORT);
      case MODIFIED -> new ModifiedExpiryPolicy(SHORT);
      case ACCESSED -> new AccessedExpiryPolicy(SHORT);
      case TOUCHED -> new TouchedExpiryPolicy(SHORT);
      case CUSTOM ->
          new ExpiryPolicy() {
            @Override
            public javax.cache.expiry.Duration getExpiryForCreation() {
              return SHORT;
            }

            @Override
            public javax.cache.expiry.Duration getExpiryForAccess() {
              return null;
            }

            @Override
            public javax.cache.expiry.Duration getExpiryForUpdate() {
              return new javax.cache.expiry.Duration(TimeUnit.MILLISECONDS, 40);
            }
          };
    };
  }

  private static Model.Rules rules(Lifetime lifetime) {
    return switch (lifetime) {
      case ETERNAL -> new Model.Rules(NEVER, KEEP, KEEP);
      case CREATED -> new Model.Rules(200, KEEP, KEEP);
      case MODIFIED -> new Model.Rules(200, 200, KEEP);
      case ACCESSED -> new Model.Rules(200, KEEP, 200);
      case TOUCHED -> new Model.Rules(200, 200, 200);
      case CUSTOM -> new Model.Rules(200, 40, KEEP);
    };
  }

  @ParameterizedTest
  @MethodSource("cases")
  void cacheAgreesWithTheModel(InDoubt inDoubt, Lifetime lifetime, Bound bound) {
    random = new Random(("" + inDoubt + lifetime + bound).hashCode());
    model = new Model(inDoubt, rules(lifetime));
    boolean bounded = bound == Bound.ADAPTIVE || bound == Bound.LRU;
    cache =
        caches.create(
            options -> {
              options
                  .setClock(caches.clock(inDoubt))
                  .setExpiryPolicyFactory(() -> policy(lifetime));
              if (bounded) {
                options.setMaximumSize(BOUND).setEviction(Eviction.valueOf(bound.name()));
              }
              if (bound != Bound.NONE) {
                options.setRemovalListener(
                    (key, value, cause) -> {
                      if (cause == RemovalCause.EVICTED) {
                        evicted.add(key);
                      }
                    });
              }
            });
    for (int step = 0; step < STEPS; step++) {
      if (bounded) {
        // With no dead entry left, the background has nothing to remove, and victims are certain.
        assertThat(cache.size()).isEqualTo(model.contents().size()).isLessThanOrEqualTo(BOUND);
      }
      operate(random.nextInt(KEYS), random.nextInt(4));
      for (int key : evicted) {
        assertThat(model.contents()).hasSizeGreaterThan(BOUND).containsKey(key);
        if (bound == Bound.LRU) {
          assertThat(key).isEqualTo(model.contents().keySet().iterator().next());
        }
        model.remove(key);
      }
      evicted.clear();
      model.advance(caches.time, random.nextInt(100) == 0 ? 150 : random.nextInt(4));
    }
    Map<Integer, Integer> iterated = new HashMap<>();
    cache.forEach(entry -> assertThat(iterated.put(entry.getKey(), entry.getValue())).isNull());
    assertThat(iterated).isEqualTo(model.contents());
  }

  private void operate(int key, int value) {
    Integer present = model.peek(key);
    int expected = random.nextInt(4);
    boolean matches = present != null && present == expected;
    switch (random.nextInt(20)) {
      case 0, 1 -> assertThat(cache.get(key)).isEqualTo(model.get(key));
      case 2, 3 -> {
        cache.put(key, value);
        model.put(key, value);
      }
      case 4 -> assertThat(cache.getAndPut(key, value)).isEqualTo(model.put(key, value));
      case 5 ->
          assertThat(cache.putIfAbsent(key, value))
              .isEqualTo(present == null && model.put(key, value) == null);
      case 6 ->
          assertThat(cache.replace(key, value))
              .isEqualTo(present != null && model.update(key, value) != null);
      case 7 ->
          assertThat(cache.getAndReplace(key, value))
              .isEqualTo(present == null ? null : model.update(key, value));
      case 8 -> {
        assertThat(cache.replace(key, expected, value)).isEqualTo(matches);
        assertThat(matches ? model.update(key, value) : model.get(key)).isEqualTo(present);
      }
      case 9 -> {
        assertThat(cache.remove(key, expected)).isEqualTo(matches);
        assertThat(matches ? model.remove(key) : model.get(key)).isEqualTo(present);
      }
      case 10 -> assertThat(cache.remove(key)).isEqualTo(model.remove(key) != null);
      case 11 -> assertThat(cache.getAndRemove(key)).isEqualTo(model.remove(key));
      case 12 -> assertThat(cache.containsKey(key)).isEqualTo(present != null);
      case 13, 14 -> {
        EntryOptions options =
            value == 0
                ? EntryOptions.expiringAfter(Duration.ofMillis(30 + random.nextInt(300)))
                : EntryOptions.defaults().withTags("t" + value, "t" + expected);
        cache.put(key, value, options);
        model.put(key, value, options);
      }
      case 15 -> {
        if (present == null) {
          model.put(key, value);
        }
        assertThat(cache.get(key, absent -> value))
            .isEqualTo(present == null ? (Integer) value : model.get(key));
      }
      case 16 -> process(key, value);
      case 17 -> {
        cache.removeTag("t" + value);
        model.removeTag("t" + value);
      }
      default -> operateInBulk(key, value);
    }
  }

  private void process(int key, int value) {
    Integer seen =
        cache
            .invokeAll(
                Set.of(key),
                (entry, arguments) -> {
                  int before = entry.exists() ? entry.getValue() : -1;
                  if (value == 0) {
                    entry.remove();
                  } else if (value > 1) {
                    entry.setValue(value);
                  }
                  return before;
                })
            .get(key)
            .get();
    Integer before =
        value == 0 ? model.remove(key) : value > 1 ? model.update(key, value) : model.get(key);
    assertThat(seen).isEqualTo(before == null ? -1 : before);
  }

  private void operateInBulk(int key, int value) {
    Set<Integer> keys = new LinkedHashSet<>(List.of(key, (key + 5) % KEYS));
    int choice = random.nextInt(40);
    if (choice < 15) {
      Map<Integer, Integer> found = new HashMap<>();
      keys.forEach(each -> found.computeIfAbsent(each, model::get));
      assertThat(cache.getAll(keys)).isEqualTo(found);
    } else if (choice < 30) {
      cache.putAll(Map.of(key, value));
      model.put(key, value);
    } else if (choice < 37) {
      cache.removeAll(keys);
      keys.forEach(model::remove);
    } else if (choice == 37) {
      List<Integer> matching =
          model.contents().keySet().stream().filter(each -> model.peek(each) == value).toList();
      assertThat(cache.removeIf((each, stored) -> stored == value)).isEqualTo(matching.size());
      matching.forEach(model::remove);
    } else {
      (choice == 38 ? (Runnable) cache::clear : (Runnable) cache::removeAll).run();
      model.contents().keySet().forEach(model::remove);
    }
  }
}
