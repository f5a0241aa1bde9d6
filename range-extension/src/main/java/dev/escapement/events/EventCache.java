package dev.escapement.events;

import static java.util.Objects.requireNonNull;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.events.internal.Encodings;
import dev.escapement.events.internal.Events;
import dev.escapement.events.internal.Filter;
import dev.escapement.events.internal.Keyers;
import dev.escapement.events.internal.Keyers.Keyer;
import dev.escapement.events.internal.Keyers.Kind;
import dev.escapement.events.internal.Settings;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Holds recent events as bytes, in a row of time windows, and finds them by key or by time. Events
 * are only added; they leave with their window.
 *
 * <p>Any number of threads may add and query at once. An event appears whole and in all of its
 * indexes at one instant. Serializers and keyers run on the caller's thread, under no lock.
 *
 * <p>Every method that takes an index name throws {@link IllegalArgumentException} for an unknown
 * one. After {@link #close}, adding and reading throw {@link IllegalStateException}.
 *
 * @param <T> the type of the events
 */
public final class EventCache<T> implements AutoCloseable {
  private final SerDes<T> serDes;
  private final Function<? super T, Instant> timeOf;
  private final Keyers<T> keyers;
  private final int maximumEventBytes;
  private final @Nullable QuantizedClock ownClock;
  private final Events<T> events;

  private EventCache(Builder<T> builder) {
    this.serDes = builder.serDes;
    this.timeOf = builder.timeOf;
    this.keyers = new Keyers<>(builder.keyers);
    this.maximumEventBytes = builder.maximumEventBytes;
    QuantizedClock clock = builder.clock == null ? QuantizedClock.builder().build() : builder.clock;
    this.ownClock = builder.clock == null ? clock : null;
    this.events = new Events<>(builder.settings(), serDes, clock);
  }

  /**
   * Returns a builder.
   *
   * @param serDes turns events into bytes and back
   * @param timeOf gives the time at which an event happened
   */
  public static <T> Builder<T> builder(SerDes<T> serDes, Function<? super T, Instant> timeOf) {
    return new Builder<>(serDes, timeOf);
  }

  /**
   * Stores an event, and says whether it did. If the serializer, a keyer or the time function
   * throws, so does this method, and nothing is stored.
   *
   * @throws IllegalArgumentException if the event is larger than {@link Builder#maximumEventBytes}
   */
  public AddResult add(T event) {
    requireNonNull(event, "event");
    Instant time = requireNonNull(timeOf.apply(event), "the time function returned null");
    byte[] payload = requireNonNull(serDes.serialize(event), "the serializer returned null");
    if (payload.length > maximumEventBytes) {
      throw new IllegalArgumentException(
          "an event must fit in maximumEventBytes (%d), but had %d bytes"
              .formatted(maximumEventBytes, payload.length));
    }
    return events.add(time, payload, keyers.keysOf(event));
  }

  /** Returns the events with the example's key in an index, oldest first. */
  public List<T> get(String index, T example) {
    return query(index, example).list();
  }

  /**
   * Returns for each index the events with the example's key, oldest first. All lists are drawn
   * from the same events, whatever is added or dropped meanwhile.
   */
  public Map<String, List<T>> get(T example) {
    requireNonNull(example, "example");
    List<String> names = keyers.names();
    List<List<T>> lists =
        events.listEach(names.stream().map(name -> keyers.like(name, example)).toList());
    Map<String, List<T>> byIndex = new LinkedHashMap<>();
    for (int i = 0; i < names.size(); i++) {
      byIndex.put(names.get(i), lists.get(i));
    }
    return Collections.unmodifiableMap(byIndex);
  }

  /** Asks for the events with the example's key in an index; none if its key is null. */
  public EventQuery<T> query(String index, T example) {
    return ask(keyers.like(index, example));
  }

  /** Asks for the events that share a key with the example in any index, each once. */
  public EventQuery<T> query(T example) {
    return ask(keyers.like(example));
  }

  /** Asks for the events with a key in an index. */
  public EventQuery<T> queryKey(String index, byte[] key) {
    return ask(keyers.keyed(index, Kind.BYTES, requireNonNull(key, "key").clone()));
  }

  /** Asks for the events with a key, taken as UTF-8, in an index that is not one of longs. */
  public EventQuery<T> queryKey(String index, String key) {
    return ask(keyers.keyed(index, Kind.STRING, Encodings.utf8(requireNonNull(key, "key"))));
  }

  /** Asks for the events with a key, as 8 big-endian bytes, in an index not of strings. */
  public EventQuery<T> queryKey(String index, long key) {
    return ask(keyers.keyed(index, Kind.LONG, Encodings.bigEndian(key)));
  }

  /** Asks for the events with a key in any index, each once. */
  public EventQuery<T> queryKey(byte[] key) {
    return ask(keyers.keyed(Kind.BYTES, requireNonNull(key, "key").clone()));
  }

  /** Asks for the events with a key in any index of strings or bytes, each once. */
  public EventQuery<T> queryKey(String key) {
    return ask(keyers.keyed(Kind.STRING, Encodings.utf8(requireNonNull(key, "key"))));
  }

  /** Asks for the events with a key in any index of longs or bytes, each once. */
  public EventQuery<T> queryKey(long key) {
    return ask(keyers.keyed(Kind.LONG, Encodings.bigEndian(key)));
  }

  /** Asks for all events, whatever their keys. {@link EventQuery#between} sets a time range. */
  public EventQuery<T> scan() {
    return ask(Filter.SCAN);
  }

  /** Returns the figures of this moment. */
  public EventStatistics statistics() {
    return new EventStatistics(events.summary(), keyers.names());
  }

  /** Drops all events, and closes the clock unless it was given. Closing twice does nothing. */
  @Override
  public void close() {
    events.close();
    if (ownClock != null) {
      ownClock.close();
    }
  }

  private EventQuery<T> ask(Filter filter) {
    return new EventQuery<>(events, filter);
  }

  /**
   * The options of an {@link EventCache}.
   *
   * @param <T> the type of the events
   */
  public static final class Builder<T> {
    private static final Duration SHORTEST_WINDOW = Duration.ofMillis(1);
    private static final Duration LONGEST_WINDOW = Duration.ofDays(3_650);
    private static final Duration LONGEST_ROW = Duration.ofDays(100_000);
    private static final int LARGEST_EVENT = 1 << 30;

    private final SerDes<T> serDes;
    private final Function<? super T, Instant> timeOf;
    private final List<Keyer<T>> keyers = new ArrayList<>();
    private Duration length = Duration.ofHours(1);
    private int past = 24;
    private int future = 1;
    private boolean rejectDuplicates;
    private long maximumBytes = Long.MAX_VALUE;
    private int maximumEventBytes = 16 << 20;
    private @Nullable QuantizedClock clock;

    private Builder(SerDes<T> serDes, Function<? super T, Instant> timeOf) {
      this.serDes = requireNonNull(serDes, "serDes");
      this.timeOf = requireNonNull(timeOf, "timeOf");
    }

    /**
     * Adds an index. The keyer gives equal bytes for events that belong together, or null to leave
     * an event out of this index. The array must not change until the call that asked for it
     * returns.
     */
    public Builder<T> index(String name, Function<? super T, byte @Nullable []> keyer) {
      return index(name, Kind.BYTES, requireNonNull(keyer, "keyer"));
    }

    /** Adds an index of strings, which it holds as UTF-8. A null key leaves the event out. */
    public Builder<T> stringIndex(String name, Function<? super T, @Nullable String> keyer) {
      requireNonNull(keyer, "keyer");
      return index(
          name,
          Kind.STRING,
          event -> {
            String key = keyer.apply(event);
            return key == null ? null : Encodings.utf8(key);
          });
    }

    /** Adds an index of longs, which it holds as 8 big-endian bytes. Null leaves the event out. */
    public Builder<T> longIndex(String name, Function<? super T, @Nullable Long> keyer) {
      requireNonNull(keyer, "keyer");
      return index(
          name,
          Kind.LONG,
          event -> {
            Long key = keyer.apply(event);
            return key == null ? null : Encodings.bigEndian(key);
          });
    }

    /**
     * Sets the row of windows: the one that holds the clock's time, and some before and after it.
     * An event is kept for at least {@code past} lengths. The default is one hour, 24 and 1.
     *
     * @param length from 1 ms to 3,650 days; windows start at its multiples since 1970
     * @param past the number of windows before the current one
     * @param future the number of windows after it, for senders whose clocks are ahead
     */
    public Builder<T> windows(Duration length, int past, int future) {
      if (requireNonNull(length, "length").compareTo(SHORTEST_WINDOW) < 0
          || length.compareTo(LONGEST_WINDOW) > 0) {
        throw new IllegalArgumentException(
            "windows needs a length from 1 ms to 3,650 days, but was " + length);
      }
      if (past < 0 || future < 0) {
        throw new IllegalArgumentException(
            "windows needs past and future of zero or more, but was " + past + " and " + future);
      }
      long count = 1L + past + future;
      if (length.multipliedBy(count).compareTo(LONGEST_ROW) > 0) {
        throw new IllegalArgumentException(
            "windows must span at most 100,000 days in all, but was " + count + " of " + length);
      }
      this.length = length;
      this.past = past;
      this.future = future;
      return this;
    }

    /**
     * Refuses an event with the same time and the same bytes as a stored one. The check is atomic,
     * and takes 10 to 15 bytes an event.
     */
    public Builder<T> rejectDuplicates() {
      this.rejectDuplicates = true;
      return this;
    }

    /**
     * Caps the heap that events and indexes take. To stay under it, past windows are dropped,
     * oldest first, for the sake of newer ones. There is no cap by default.
     */
    public Builder<T> maximumBytes(long bytes) {
      if (bytes <= 0) {
        throw new IllegalArgumentException("maximumBytes must be positive, but was " + bytes);
      }
      this.maximumBytes = bytes;
      return this;
    }

    /** Sets the largest serialized event, up to 1 GiB. The default is 16 MiB. */
    public Builder<T> maximumEventBytes(int bytes) {
      if (bytes <= 0 || bytes > LARGEST_EVENT) {
        throw new IllegalArgumentException(
            "maximumEventBytes must be from 1 to " + LARGEST_EVENT + ", but was " + bytes);
      }
      this.maximumEventBytes = bytes;
      return this;
    }

    /**
     * Moves the windows by a clock that the caller closes, such as one on a {@link
     * dev.escapement.clock.ManualClock} for replay. By default the cache has a system clock.
     */
    public Builder<T> clock(QuantizedClock clock) {
      this.clock = requireNonNull(clock, "clock");
      return this;
    }

    /** Builds an empty cache, which holds its memory until it is closed. */
    public EventCache<T> build() {
      return new EventCache<>(this);
    }

    private Builder<T> index(String name, Kind kind, Function<? super T, byte @Nullable []> keyer) {
      if (requireNonNull(name, "name").isBlank()
          || keyers.stream().anyMatch(other -> other.name().equals(name))) {
        throw new IllegalArgumentException(
            "an index needs a name that is neither blank nor taken, but was \"" + name + "\"");
      }
      keyers.add(new Keyer<>(name, kind, keyer));
      return this;
    }

    private Settings settings() {
      return new Settings(length, past, future, keyers.size(), rejectDuplicates, maximumBytes);
    }
  }
}
