package dev.escapement.verification;

import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE;

import dev.escapement.EntryOptions;
import dev.escapement.Tagged;
import dev.escapement.clock.Interval;
import dev.escapement.clock.ManualClock;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementCachingProvider;
import dev.escapement.jcache.EscapementConfiguration;
import dev.escapement.range.Domains;
import dev.escapement.range.Range;
import dev.escapement.range.RangeChunk;
import dev.escapement.range.RangeSource;
import dev.escapement.range.window.SlidingWindowCache;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.LongStream;
import org.openjdk.jcstress.annotations.Actor;
import org.openjdk.jcstress.annotations.Arbiter;
import org.openjdk.jcstress.annotations.JCStressTest;
import org.openjdk.jcstress.annotations.Outcome;
import org.openjdk.jcstress.annotations.State;
import org.openjdk.jcstress.infra.results.II_Result;
import org.openjdk.jcstress.infra.results.L_Result;

/**
 * Runs under {@code -Pjcstress}: what is published without a lock is seen whole. Any outcome that
 * is not listed fails.
 */
public final class Publication {
  private static final EscapementCache<Object, int[]> CACHE =
      (EscapementCache<Object, int[]>)
          new EscapementCachingProvider()
              .getCacheManager()
              .createCache(
                  "stress",
                  new EscapementConfiguration<Object, int[]>()
                      .setStoreByValue(false)
                      .setMaximumSize(100_000)
                      .setExpireAfterWrite(Duration.ofHours(1)));
  private static final QuantizedClock CLOCK = QuantizedClock.builder().build();
  private static final AtomicLong KEYS = new AtomicLong();

  private Publication() {}

  private static int read(Object key) {
    int[] value = CACHE.get(key);
    return value == null ? -1 : value[0];
  }

  @JCStressTest
  @State
  @Outcome(
      id = {"-1, -1", "-1, 1", "-1, 2", "1, 1", "1, 2", "2, 2"},
      expect = ACCEPTABLE,
      desc = "Whole values, in order")
  public static class Entries {
    private final Long key = KEYS.incrementAndGet();

    @Actor
    public void write() {
      CACHE.put(key, new int[] {1});
      CACHE.put(key, new int[] {2});
    }

    @Actor
    public void readTwice(II_Result result) {
      result.r1 = read(key);
      result.r2 = read(key);
    }

    /** Keeps the cache below its bound, so that no eviction can explain a lost entry. */
    @Arbiter
    public void remove() {
      CACHE.remove(key);
    }
  }

  @JCStressTest
  @State
  @Outcome(
      id = {"1, 1", "1, -1", "-1, -1"},
      expect = ACCEPTABLE,
      desc = "All entries of a tag go at one instant")
  public static class Tags {
    private final long key = KEYS.addAndGet(2);

    public Tags() {
      EntryOptions tagged = EntryOptions.defaults().withTags("t" + key);
      CACHE.put(key - 1, new int[] {1}, tagged);
      CACHE.put(key, new int[] {1}, tagged);
      read(key);
    }

    @Actor
    public void remove() {
      CACHE.removeTag("t" + key);
    }

    @Actor
    public void readBoth(II_Result result) {
      result.r1 = read(key - 1);
      result.r2 = read(key);
    }
  }

  @JCStressTest
  @State
  @Outcome(
      id = {"1, -1", "-1, 2"},
      expect = ACCEPTABLE,
      desc = "A write comes wholly before the removal of its tag, or wholly after")
  public static class TaggedUpdates {
    private record Labelled(int number, String tag) implements Tagged {
      @Override
      public Set<String> cacheTags() {
        return Set.of(tag);
      }
    }

    private static final EscapementCache<Long, Labelled> LABELLED =
        (EscapementCache<Long, Labelled>)
            CACHE
                .getCacheManager()
                .createCache(
                    "labelled",
                    new EscapementConfiguration<Long, Labelled>().setStoreByValue(false));

    private final long key = KEYS.incrementAndGet();
    private final String tag = "t" + key;

    public TaggedUpdates() {
      LABELLED.put(key, new Labelled(1, tag));
    }

    @Actor
    public void remove() {
      LABELLED.removeTag(tag);
    }

    @Actor
    public void update(II_Result result) {
      Labelled old = LABELLED.getAndPut(key, new Labelled(2, tag));
      result.r1 = old == null ? -1 : old.number();
    }

    @Arbiter
    public void look(II_Result result) {
      Labelled left = LABELLED.getAndRemove(key);
      result.r2 = left == null ? -1 : left.number();
    }
  }

  @JCStressTest
  @State
  @Outcome(
      id = {"1, 3", "3, 4"},
      expect = ACCEPTABLE,
      desc = "A processor on a locked entry comes wholly before a put, or wholly after")
  public static class Processors {
    private final Long key = KEYS.incrementAndGet();

    public Processors() {
      CACHE.put(key, new int[] {1});
      CACHE.invoke(key, (entry, arguments) -> entry.getValue());
    }

    @Actor
    public void process(II_Result result) {
      result.r1 =
          CACHE.invoke(
              key,
              (entry, arguments) -> {
                int seen = entry.getValue()[0];
                entry.setValue(new int[] {seen + 1});
                return seen;
              });
    }

    @Actor
    public void put() {
      CACHE.put(key, new int[] {3});
    }

    @Arbiter
    public void look(II_Result result) {
      result.r2 = CACHE.getAndRemove(key)[0];
    }
  }

  @JCStressTest
  @State
  @Outcome(
      id = {"0 10000000 false", "0 10000000 true", "5000000000 5010000000 true"},
      expect = ACCEPTABLE,
      desc = "A whole interval, and no older one after it")
  public static class Intervals {
    private final ManualClock time = new ManualClock();
    private final QuantizedClock clock = QuantizedClock.builder().reference(time).build();

    @Actor
    public void tick() {
      time.advance(Duration.ofSeconds(5));
    }

    @Actor
    public void look(L_Result result) {
      Interval interval = clock.interval();
      result.r1 = interval.start() + " " + interval.end() + " " + clock.hasPassed(4_000_000_000L);
    }
  }

  @JCStressTest
  @State
  @Outcome(
      id = "0",
      expect = ACCEPTABLE,
      desc = "No item of one window is seen under the range of another")
  public static class Windows {
    private static final RangeSource<Long, Long> POINTS =
        range ->
            RangeChunk.of(
                range, LongStream.rangeClosed(range.first(), range.last()).boxed().toList());
    private static final SlidingWindowCache<Long, Long> WINDOW =
        SlidingWindowCache.builder(POINTS, Domains.longs())
            .clock(CLOCK)
            .debounce(Duration.ZERO)
            .build();
    private final long at = KEYS.incrementAndGet() % 64;

    @Actor
    public void move() {
      WINDOW.get(Range.closed(at + 8, at + 11));
    }

    @Actor
    public void look(L_Result result) {
      result.r1 =
          WINDOW.get(Range.closed(at, at + 3)).items().equals(List.of(at, at + 1, at + 2, at + 3))
              ? 0
              : 1;
    }
  }
}
