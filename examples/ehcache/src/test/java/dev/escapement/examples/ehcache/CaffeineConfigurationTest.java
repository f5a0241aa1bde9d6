package dev.escapement.examples.ehcache;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.github.benmanes.caffeine.cache.Expiry;
import com.github.benmanes.caffeine.jcache.configuration.CaffeineConfiguration;
import dev.escapement.clock.ManualClock;
import dev.escapement.jcache.EscapementCacheManager;
import java.net.URI;
import java.time.Duration;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.stream.IntStream;
import javax.cache.Cache;
import javax.cache.CacheManager;
import javax.cache.expiry.CreatedExpiryPolicy;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class CaffeineConfigurationTest {
  private final ManualClock clock = new ManualClock();
  private final CaffeineConfiguration<Integer, String> options = new CaffeineConfiguration<>();

  @AutoClose
  private final CacheManager manager =
      EscapementCacheManager.builder().uri(URI.create("classpath:empty.yaml")).clock(clock).build();

  private static OptionalLong minutes(int minutes) {
    return OptionalLong.of(Duration.ofMinutes(minutes).toNanos());
  }

  private Cache<Integer, String> filled() {
    Cache<Integer, String> cache = manager.createCache("a", options);
    IntStream.range(0, 100).forEach(key -> cache.put(key, "four"));
    return cache;
  }

  @Test
  void sizeHolds() {
    options.setMaximumSize(OptionalLong.of(10));
    assertThat(filled()).hasSize(10);
  }

  @Test
  void weightHolds() {
    options.setMaximumWeight(OptionalLong.of(20));
    options.setWeigherFactory(Optional.of(() -> (key, value) -> value.length()));
    assertThat(filled()).hasSize(5);
  }

  @Test
  void bothLifetimesHold() {
    options.setExpireAfterWrite(minutes(5));
    options.setExpireAfterAccess(minutes(3));
    Cache<Integer, String> cache = filled();
    for (int read = 0; read < 2; read++) {
      clock.advance(Duration.ofMinutes(2));
      assertThat(cache.get(1)).isNotNull();
    }
    assertThat(cache.get(2)).isNull();
    clock.advance(Duration.ofMinutes(2));
    assertThat(cache.get(1)).isNull();
  }

  @Test
  void lifetimesThatCannotHoldAreRefused() {
    options.setExpireAfterWrite(minutes(5));
    options.setExpiryPolicyFactory(
        CreatedExpiryPolicy.factoryOf(javax.cache.expiry.Duration.ONE_DAY));
    assertThatThrownBy(this::filled).hasMessageContaining("exclude an expiry policy");
    options.setExpiryFactory(
        Optional.of(() -> Expiry.creating((key, value) -> Duration.ofDays(1))));
    assertThatThrownBy(this::filled).hasMessageContaining("Caffeine's Expiry is not supported");
  }
}
