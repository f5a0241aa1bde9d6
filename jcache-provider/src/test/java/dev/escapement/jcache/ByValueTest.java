package dev.escapement.jcache;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.Serializable;
import java.math.BigDecimal;
import java.time.DayOfWeek;
import java.time.Instant;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.UUID;
import java.util.stream.Stream;
import javax.cache.Cache;
import javax.cache.CacheException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class ByValueTest {
  @RegisterExtension final Caches caches = new Caches();

  record Price(BigDecimal amount, DayOfWeek day, LocalDate since, String note) {}

  record Holder(Object content) implements Serializable {}

  static Stream<Object> immutableValues() {
    return Stream.of(
        "text",
        123_456L,
        DayOfWeek.MONDAY,
        Instant.EPOCH.plusSeconds(1),
        new UUID(1, 2),
        new Price(new BigDecimal("1.5"), DayOfWeek.FRIDAY, LocalDate.of(2020, 1, 2), null),
        new Holder("text"));
  }

  @ParameterizedTest
  @MethodSource("immutableValues")
  void immutableValueIsShared(Object value) {
    Cache<String, Object> cache = caches.create();
    cache.put("a", value);
    assertThat(cache.get("a")).isSameAs(value);
  }

  @Test
  void mutablePartsAreCopiedOnTheWayInAndOut() {
    Cache<String, Holder> cache = caches.create();
    List<StringBuilder> list = new ArrayList<>(List.of(new StringBuilder("a")));
    cache.put("a", new Holder(Collections.unmodifiableList(list)));
    list.get(0).append("!");
    ((StringBuilder) ((List<?>) cache.get("a").content()).get(0)).append("?");
    assertThat(cache.get("a").content()).hasToString("[a]");
  }

  @Test
  void arraysAreCopiedDeeply() {
    Cache<String, int[][]> cache = caches.create();
    int[][] value = {{1}};
    cache.put("a", value);
    value[0][0] = 2;
    cache.get("a")[0][0] = 3;
    assertThat(cache.get("a")[0]).containsExactly(1);
  }

  @Test
  void keyCopierKeepsAMutatedKeyApart() {
    record Key(List<Object> parts) {}
    List<Key> copied = new ArrayList<>();
    Cache<Key, Integer> cache =
        caches.create(
            options ->
                options.setKeyCopier(
                    key -> {
                      copied.add(key);
                      return new Key(new ArrayList<>(key.parts()));
                    }));
    Key key = new Key(new ArrayList<>(List.of("a")));
    cache.put(key, 1);
    key.parts().add("b");
    assertThat(copied).containsExactly(key);
    assertThat(cache.get(new Key(List.of("a")))).isEqualTo(1);
  }

  @Test
  void valueThatCannotBeCopiedIsRefusedUnlessThereIsACopier() {
    class Counter {
      final Thread owner = Thread.currentThread();
      int count;
    }
    Cache<String, Object> plain = caches.create();
    plain.put("a", 1);
    assertThatThrownBy(() -> plain.put("a", new Counter()))
        .isInstanceOf(CacheException.class)
        .hasMessageContaining("Counter.owner");
    assertThat(plain.get("a")).isEqualTo(1);
    Cache<String, Counter> copying =
        caches.create(
            options ->
                options.setCopier(
                    original -> {
                      Counter copy = new Counter();
                      copy.count = original.count;
                      return copy;
                    }));
    copying.put("a", new Counter());
    assertThat(copying.get("a").owner).isNotNull();
    copying.get("a").count++;
    assertThat(copying.get("a").count).isZero();
  }
}
