package dev.escapement.internal.history;

import dev.escapement.CacheInspector.Cause;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.concurrent.Fields;
import java.lang.invoke.MethodHandles;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.BooleanSupplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * All that one cache remembers. Each part is made when it is first needed; threads that race for
 * that may lose a record.
 */
@SuppressWarnings("EnumOrdinal") // No ordinal outlives the process.
public final class CacheHistory {
  /** A quicker load is counted as this long, with a chance in proportion to its time. */
  private static final long SAMPLED_NANOS = 50_000;

  private static final int LOAD_TIME_BITS = 9;
  private static final int CAUSES = Cause.values().length;

  static {
    Fields.initialize(MethodHandles.lookup(), RemovalLog.class, RemovalSample.class);
  }

  private final QuantizedClock clock;
  private final @Nullable BooleanSupplier isTierAvailable;
  private final double secondsPerUnit;

  private volatile @Nullable Removals removals;
  private volatile @Nullable TopKeys hot;
  private volatile @Nullable Loads loads;

  private final LongAdder missesInOutage = new LongAdder();

  /** The misses before any key had left. */
  private final LongAdder firstMisses = new LongAdder();

  /** The later misses of keys whose removal is not in the log. */
  private final LongAdder unloggedMisses = new LongAdder();

  /** Misses are counted by cause: those that the log explains, and others of the sample. */
  @SuppressWarnings("ArrayRecordComponent") // It is never compared.
  private record Removals(
      RemovalLog log, RemovalSample sample, LongAdder[] logged, LongAdder[] sampled) {}

  /** Each time is a hash in its upper half, and microseconds in its lower. */
  @SuppressWarnings("ArrayRecordComponent")
  private record Loads(TopKeys costly, long[] times) {}

  /** A removal, with its time to the second. */
  public record PastRemoval(Reason reason, long secondsAgo) {}

  /** Takes what says, without waiting, whether the tier answers, or null without a tier. */
  public CacheHistory(QuantizedClock clock, @Nullable BooleanSupplier isTierAvailable) {
    this.isTierAvailable = isTierAvailable;
    this.clock = clock;
    secondsPerUnit = 1.0 / clock.reference().unitsPerSecond();
  }

  /** Returns a key's hash, as an engine has it at hand. */
  public static int hashOf(Object key) {
    return key.hashCode() * 0x9E3779B9;
  }

  private long second() {
    return (long) (clock.interval().start() * secondsPerUnit);
  }

  /** Notes that a key has left. Where the key itself is not at hand, it is null. */
  public void left(@Nullable Object key, int hash, Reason reason) {
    Removals known = removals;
    if (known == null) {
      known = startRemovals();
    }
    known.log.add(key, hash, reason, second());
    known.sample.add(hash, reason.cause());
  }

  private synchronized Removals startRemovals() {
    Removals known = removals;
    if (known == null) {
      known = new Removals(new RemovalLog(), new RemovalSample(), adders(), adders());
      removals = known;
    }
    return known;
  }

  private static LongAdder[] adders() {
    LongAdder[] adders = new LongAdder[CAUSES];
    for (int at = 0; at < CAUSES; at++) {
      adders[at] = new LongAdder();
    }
    return adders;
  }

  public void missed(int hash) {
    if (isTierAvailable != null && !isTierAvailable.getAsBoolean()) {
      missesInOutage.increment();
      return;
    }
    Removals known = removals;
    if (known == null) {
      firstMisses.increment();
      return;
    }
    Cause cause = known.log.causeFor(hash);
    if (cause != null) {
      known.logged[cause.ordinal()].increment();
      return;
    }
    unloggedMisses.increment();
    cause = known.sample.causeFor(hash);
    if (cause != null) {
      known.sampled[cause.ordinal()].increment();
    }
  }

  /** Notes one of the sampled hits. The key is the stored one, which nobody changes. */
  public void hit(Object key, int hash) {
    long second = second();
    TopKeys known = hot;
    if (known == null) {
      hot = known = new TopKeys(second);
    }
    known.add(key, hash, 1, second);
  }

  public void loaded(Object key, int hash, long nanos) {
    if (nanos < SAMPLED_NANOS && ThreadLocalRandom.current().nextLong(SAMPLED_NANOS) >= nanos) {
      return;
    }
    long second = second();
    Loads known = loads;
    if (known == null) {
      loads = known = new Loads(new TopKeys(second), new long[1 << LOAD_TIME_BITS]);
    }
    known.costly.add(key, hash, (float) Math.max(nanos, SAMPLED_NANOS), second);
    known.times[hash >>> -LOAD_TIME_BITS] =
        ((long) hash << Integer.SIZE) | Math.min(nanos / 1000 + 1, Integer.MAX_VALUE);
  }

  /** Returns the nanoseconds of a key's last load, or a negative number if that is forgotten. */
  public long loadNanos(int hash) {
    Loads known = loads;
    long time = known == null ? 0 : known.times[hash >>> -LOAD_TIME_BITS];
    return (int) (time >>> Integer.SIZE) == hash ? ((int) time - 1) * 1000L : -1;
  }

  public @Nullable PastRemoval lastRemoval(int hash) {
    Removals known = removals;
    return known == null ? null : known.log.lastRemoval(hash, second());
  }

  public List<TopKeys.Leader> hottest() {
    TopKeys known = hot;
    return known == null ? List.of() : known.leaders();
  }

  public List<TopKeys.Leader> costliest() {
    Loads known = loads;
    return known == null ? List.of() : known.costly.leaders();
  }

  /** Returns the keys that it still has, many of which the cache has not. */
  public List<Object> keys() {
    Removals known = removals;
    List<Object> keys = known == null ? new ArrayList<>() : known.log.keys();
    Stream.concat(hottest().stream(), costliest().stream()).forEach(top -> keys.add(top.key()));
    return keys;
  }

  /**
   * Returns the misses by cause. Those that the log cannot explain are divided as the sample is.
   */
  public Map<Cause, Long> misses() {
    Map<Cause, Long> misses = new EnumMap<>(Cause.class);
    long unexplained = firstMisses.sum() + unloggedMisses.sum();
    Removals known = removals;
    if (known != null) {
      long sampled = Stream.of(known.sampled).mapToLong(LongAdder::sum).sum();
      double scale = (double) unloggedMisses.sum() / Math.max(1, sampled);
      for (Cause cause : Cause.values()) {
        long estimated =
            cause == Cause.NOT_SEEN ? 0 : (long) (scale * known.sampled[cause.ordinal()].sum());
        misses.put(cause, known.logged[cause.ordinal()].sum() + estimated);
        unexplained -= estimated;
      }
    }
    misses.merge(Cause.TIER_LOST, missesInOutage.sum(), Long::sum);
    misses.put(Cause.NOT_SEEN, unexplained);
    misses.values().removeIf(count -> count <= 0);
    return misses;
  }
}
