package dev.escapement.jcache;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.escapement.EntryMetadata;
import dev.escapement.EntryOptions;
import dev.escapement.Tagged;
import dev.escapement.testing.Events;
import dev.escapement.testing.Threads;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import javax.cache.Cache;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class TagTest {
  private static final EntryOptions SALE = EntryOptions.defaults().withTags("sale");
  @RegisterExtension final Caches caches = new Caches();

  private record Product(String brand) implements Tagged {
    @Override
    public Set<String> cacheTags() {
      return Set.of("brand:" + brand);
    }
  }

  @Test
  void tagsComeFromOptionsTaggerAndValue() {
    EscapementCache<String, Product> cache =
        caches.create(options -> options.setTagger((key, value) -> Set.of("key:" + key)));
    caches.time.advance(Duration.ofSeconds(5));
    cache.put("a", new Product("x"), SALE.withExpiry(Duration.ofSeconds(30)));
    EntryMetadata metadata = cache.metadata("a").orElseThrow();
    assertThat(metadata.tags()).containsExactlyInAnyOrder("sale", "key:a", "brand:x");
    assertThat(metadata.created()).isEqualTo(Instant.ofEpochSecond(5));
    assertThat(metadata.expiry()).contains(Instant.ofEpochSecond(35));
  }

  @Test
  void removalIsOrderedWithinOneTickAndSeenByEveryOperation() {
    EscapementCache<Integer, Integer> cache = caches.create();
    IntStream.range(0, 7).forEach(key -> cache.put(key, key, SALE));
    cache.removeTag("sale");
    cache.put(9, 9, SALE);
    assertThat(cache.get(0)).isNull();
    assertThat(cache.containsKey(1)).isFalse();
    assertThat(cache.replace(2, 0)).isFalse();
    assertThat(cache.remove(3)).isFalse();
    assertThat(cache.metadata(4)).isEmpty();
    assertThat(cache.<Boolean>invoke(5, (entry, arguments) -> entry.exists())).isFalse();
    assertThat(cache).extracting(Cache.Entry::getKey).containsExactly(9);
  }

  @Test
  void managerRemovesTagsInEveryCacheAndListenersHearOfIt() {
    EscapementCache<String, Integer> first = caches.create();
    EscapementCache<String, Integer> second = caches.create();
    first.put("a", 1, SALE);
    second.put("b", 2, SALE.withTags("other"));
    second.put("c", 3);
    List<String> log = Events.log(first);
    first
        .getCacheManager()
        .unwrap(EscapementCacheManager.class)
        .removeTags(List.of("sale", "other"));
    assertThat(second).extracting(Cache.Entry::getKey).containsExactly("c");
    Threads.eventually(() -> assertThat(log).containsExactly("REMOVED a=1"));
  }

  @Test
  void badTagAppliesNothing() {
    EscapementCache<String, String> cache =
        caches.create(options -> options.setTagger((key, value) -> Set.of(value)));
    cache.put("a", "kept");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> cache.putAll(new TreeMap<>(Map.of("a", "new", "b", ""))));
    assertThatIllegalArgumentException().isThrownBy(() -> cache.removeTags(List.of("kept", "")));
    assertThat(cache.get("a")).isEqualTo("kept");
  }

  @Test
  void noReaderSeesAVersionOlderThanAFinishedInvalidation() {
    EscapementCache<Integer, Long> cache =
        caches.create(options -> options.setTagger((key, value) -> Set.of("all")));
    AtomicLong source = new AtomicLong();
    AtomicLong invalidated = new AtomicLong();
    Threads.race(
        4,
        thread -> {
          for (int step = 0; step < 50_000; step++) {
            if (thread == 0) {
              long version = source.incrementAndGet();
              cache.removeTag("all");
              invalidated.set(version);
            } else {
              long floor = invalidated.get();
              assertThat(cache.get(step % 4, key -> source.get())).isGreaterThanOrEqualTo(floor);
            }
          }
        });
  }
}
