package dev.escapement.internal.spill;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.EntryOptions;
import dev.escapement.cache.Cache;
import dev.escapement.cache.Escapement;
import dev.escapement.clock.QuantizedClock;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.Map;
import java.util.SplittableRandom;

/**
 * An endless series of writes, and a plain map that follows them. Each step follows from its number
 * alone, and may be repeated. Step n happens n milliseconds after the start.
 */
final class Script {
  static final int KEYS = 2000;
  static final Instant START = Instant.parse("2031-03-05T12:00:00Z");
  private static final int TAGS = 40;

  enum Kind {
    PUT,
    REMOVE,
    REMOVE_TAG,
    CLEAR
  }

  record Step(Kind kind, long key, String value, String tag, long lifetime, long number) {
    static Step of(long number) {
      SplittableRandom random = new SplittableRandom(number * 31 + 7);
      int choice = random.nextInt(40_000);
      int padding = random.nextInt(500) == 0 ? 20_000 : random.nextInt(200);
      return new Step(
          choice == 0
              ? Kind.CLEAR
              : choice < 100 ? Kind.REMOVE_TAG : choice < 4000 ? Kind.REMOVE : Kind.PUT,
          random.nextInt(KEYS),
          number + "x".repeat(padding),
          choice < 100 || random.nextBoolean() ? "t" + random.nextInt(TAGS) : null,
          random.nextInt(4) == 0 ? 1 + random.nextInt(5000) : 0,
          number);
    }

    void applyTo(Cache<Long, String> cache) {
      EntryOptions options =
          lifetime == 0
              ? EntryOptions.defaults()
              : EntryOptions.expiringAfter(Duration.ofMillis(lifetime));
      switch (kind) {
        case PUT -> cache.put(key, value, tag == null ? options : options.withTags(tag));
        case REMOVE -> cache.invalidate(key);
        case REMOVE_TAG -> cache.removeTag(tag);
        case CLEAR -> cache.invalidateAll();
      }
    }
  }

  private final Map<Long, Step> puts = new HashMap<>();

  /** How many steps the map has followed. */
  long done;

  static Escapement<Object, Object> persistent(Path directory, QuantizedClock clock) {
    return Escapement.newBuilder()
        .maximumSize(20)
        .disk(directory, 1 << 20)
        .persistent()
        .clock(clock);
  }

  void followUpTo(long end) {
    for (; done < end; done++) {
      Step step = Step.of(done);
      switch (step.kind) {
        case PUT -> puts.put(step.key, step);
        case REMOVE -> puts.remove(step.key);
        case REMOVE_TAG -> puts.values().removeIf(put -> step.tag.equals(put.tag));
        case CLEAR -> puts.clear();
      }
    }
  }

  /** Lets the time of some steps pass without them. */
  void skipTo(long number) {
    done = number;
  }

  /** Returns the entries that live at the time of a step. */
  Map<Long, String> entriesAt(long number) {
    Map<Long, String> living = new HashMap<>();
    for (Step put : puts.values()) {
      if (put.lifetime == 0 || put.number + put.lifetime > number) {
        living.put(put.key, put.value);
      }
    }
    return living;
  }

  /** Returns what a cache has, and checks that its reads, its iterator and its size agree. */
  static Map<Long, String> contentsOf(Cache<Long, String> cache) {
    Map<Long, String> read = new HashMap<>();
    for (long key = 0; key < KEYS; key++) {
      String value = cache.getIfPresent(key);
      if (value != null) {
        read.put(key, value);
      }
    }
    assertThat(cache.asMap().keySet().stream().sorted().toList())
        .isEqualTo(read.keySet().stream().sorted().toList());
    assertThat(cache.estimatedSize()).isEqualTo(read.size());
    return read;
  }
}
