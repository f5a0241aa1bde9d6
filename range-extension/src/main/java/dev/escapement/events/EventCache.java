package dev.escapement.events;

import static java.util.Objects.requireNonNull;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.events.Keyers.Keyer;
import dev.escapement.events.Keyers.Kind;
import dev.escapement.internal.Checks;
import dev.escapement.internal.concurrent.Background;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/**
 * Holds recent events as bytes, in a row of time windows, and finds them by key or by time. Events
 * are only added; they leave with their window.
 *
 * <p>Any number of threads may add and query at once. An event appears whole and in all of its
 * indexes at one instant. Serializers, keyers and measures run on the caller's thread, under no
 * lock.
 *
 * <p>Every method that takes an index name throws {@link IllegalArgumentException} for an unknown
 * one. After {@link #close}, adding and reading throw {@link IllegalStateException}.
 *
 * @param <T> the type of the events
 */
public final class EventCache<T> implements AutoCloseable {
  private final EventSchema<T> schema;
  private final Keyers<T> keyers;
  private final EventWriter writer;
  private final EventQuery<T> all;

  private EventCache(Builder<T> builder) {
    this.schema = builder.schema();
    this.keyers = schema.keyers();
    Settings settings = builder.settings(keyers);
    JournalSettings journal = builder.journalSettings();
    QuantizedClock clock = builder.clock == null ? QuantizedClock.system() : builder.clock;
    this.writer = new EventWriter(settings, journal, schema, clock);
    this.all = new EventQuery<>(schema, writer::row, null, Filter.SCAN);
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
   * Stores an event, and says whether it did. If the serializer, a keyer, a measure or the time
   * function throws, so does this method, and nothing is stored.
   *
   * @throws IllegalArgumentException if the event is larger than {@link Builder#maximumEventBytes}
   * @throws JournalException if the journal cannot take the event, which is then not stored; but
   *     see {@link Builder#forceEachAdd}
   */
  public AddResult add(T event) {
    return writer.add(schema.encode(event), OptionalLong.empty());
  }

  /**
   * As {@link #add(Object)}, and in the same step makes the event's position in its feed the
   * cache's {@link #position}, whatever the result. Give the events of a feed in its order.
   */
  public AddResult add(T event, long position) {
    return writer.add(schema.encode(event), OptionalLong.of(position));
  }

  /**
   * As {@link #add(Object)}, and returns the cache exactly as that left it. Of any two such calls,
   * one sees the event of the other, and not the other way round. So of 100 concurrent events with
   * one key, exactly 5 count 5 or fewer.
   */
  public AddReceipt<T> addAndAsk(T event) {
    return receiptFor(schema.encode(event), OptionalLong.empty());
  }

  /** As {@link #addAndAsk(Object)}, with a position as in {@link #add(Object, long)}. */
  public AddReceipt<T> addAndAsk(T event, long position) {
    return receiptFor(schema.encode(event), OptionalLong.of(position));
  }

  /**
   * Returns the position that was last given with an event. After a restart it is the one that
   * belongs to the restored events, so a feed that resumes behind it skips and repeats none.
   */
  public OptionalLong position() {
    return writer.position();
  }

  /**
   * Returns once all earlier adds are on the disk, with their position.
   *
   * @throws JournalException if they could not be forced; what was forced before is unharmed
   * @throws IllegalStateException if the cache has no journal
   */
  public void force() {
    writer.force();
  }

  /**
   * Declares that every event from a time on has been added, such as after filling a new cache from
   * a database. Time that has expired, or of which the memory cap has dropped or refused events,
   * stays incomplete.
   */
  public void declareFilledFrom(Instant from) {
    writer.declareFilledFrom(requireNonNull(from, "from"));
  }

  /**
   * Declares that no event is missing because the cache was closed, had crashed or could not write
   * its journal: there was none, or the feed has delivered it since. A restored cache cannot know
   * this by itself.
   */
  public void declareCaughtUp() {
    writer.declareCaughtUp();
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
        all.listEach(names.stream().map(name -> keyers.like(name, example)).toList());
    Map<String, List<T>> byIndex = new LinkedHashMap<>();
    for (int i = 0; i < names.size(); i++) {
      byIndex.put(names.get(i), lists.get(i));
    }
    return Collections.unmodifiableMap(byIndex);
  }

  /** Asks for the events with the example's key in an index; none if its key is null. */
  public EventQuery<T> query(String index, T example) {
    return all.matching(keyers.like(index, example));
  }

  /** Asks for the events that share a key with the example in any index, each once. */
  public EventQuery<T> query(T example) {
    return all.matching(keyers.like(example));
  }

  /** Asks for the events with a key in an index. */
  public EventQuery<T> queryKey(String index, byte[] key) {
    return all.matching(keyers.keyed(index, Kind.BYTES, requireNonNull(key, "key").clone()));
  }

  /** Asks for the events with a key, taken as UTF-8, in an index that is not one of longs. */
  public EventQuery<T> queryKey(String index, String key) {
    return all.matching(
        keyers.keyed(index, Kind.STRING, Encodings.utf8(requireNonNull(key, "key"))));
  }

  /** Asks for the events with a key, as 8 big-endian bytes, in an index not of strings. */
  public EventQuery<T> queryKey(String index, long key) {
    return all.matching(keyers.keyed(index, Kind.LONG, Encodings.bigEndian(key)));
  }

  /** Asks for the events with a key in any index, each once. */
  public EventQuery<T> queryKey(byte[] key) {
    return all.matching(keyers.keyed(Kind.BYTES, requireNonNull(key, "key").clone()));
  }

  /** Asks for the events with a key in any index of strings or bytes, each once. */
  public EventQuery<T> queryKey(String key) {
    return all.matching(keyers.keyed(Kind.STRING, Encodings.utf8(requireNonNull(key, "key"))));
  }

  /** Asks for the events with a key in any index of longs or bytes, each once. */
  public EventQuery<T> queryKey(long key) {
    return all.matching(keyers.keyed(Kind.LONG, Encodings.bigEndian(key)));
  }

  /** Asks for all events, whatever their keys. {@link EventQuery#between} sets a time range. */
  public EventQuery<T> scan() {
    return all;
  }

  /** Returns the figures of this moment. */
  public EventStatistics statistics() {
    return writer.statistics(keyers.names());
  }

  /**
   * Drops all events from memory, and forces and releases the journal. Closing twice does nothing.
   *
   * @throws JournalException if the journal could not be forced; the cache is closed all the same
   */
  @Override
  public void close() {
    try {
      writer.close();
    } finally {
      Background.endIfUnused();
    }
  }

  private AddReceipt<T> receiptFor(IncomingEvent event, OptionalLong position) {
    return new AddReceipt<>(schema, event, writer.addAndSnapshot(event, position));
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
    private static final long DEFAULT_FORCE_NANOS = TimeUnit.SECONDS.toNanos(1);

    private final SerDes<T> serDes;
    private final Function<? super T, Instant> timeOf;
    private final List<Keyer<T>> keyers = new ArrayList<>();
    private final Map<String, ToLongFunction<? super T>> measures = new LinkedHashMap<>();
    private final Set<String> uniqueIndexes = new LinkedHashSet<>();
    private Duration length = Duration.ofHours(1);
    private int past = 24;
    private int future = 1;
    private boolean rejectDuplicates;
    private long maximumBytes = Long.MAX_VALUE;
    private int maximumEventBytes = 16 << 20;
    private @Nullable QuantizedClock clock;
    private @Nullable Path journal;
    private OptionalLong forceNanos = OptionalLong.empty();
    private Disk disk = new Disk();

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
     * Adds a measure: a number that is taken from each event as it is added, for {@link
     * EventQuery#sum} and its like. It takes 4 bytes an event, and 8 in a window where some value
     * is no int.
     */
    public Builder<T> measure(String name, ToLongFunction<? super T> measure) {
      requireNonNull(measure, "measure");
      if (requireNonNull(name, "name").isBlank() || measures.containsKey(name)) {
        throw new IllegalArgumentException(
            "a measure needs a name that is neither blank nor taken, but was \"" + name + "\"");
      }
      measures.put(name, measure);
      return this;
    }

    /**
     * Makes the keys of an index ids: an event is a {@link AddResult#DUPLICATE} while the cache
     * holds one with the same key, whatever their times and bytes. The check is atomic, and looks
     * into each window. An event without a key is not checked.
     */
    public Builder<T> uniqueBy(String index) {
      uniqueIndexes.add(requireNonNull(index, "index"));
      return this;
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
     * Caps the heap that events and indexes take. To stay under it, the windows farthest from the
     * present are dropped for the sake of nearer ones. There is no cap by default.
     */
    public Builder<T> maximumBytes(long bytes) {
      this.maximumBytes = Checks.positive("maximumBytes", bytes);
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
     * dev.escapement.clock.ManualClock} for replay. By default the cache has the system clock.
     */
    public Builder<T> clock(QuantizedClock clock) {
      this.clock = requireNonNull(clock, "clock");
      return this;
    }

    /**
     * Keeps the events in a directory as well, which is created if need be, and restores what it
     * holds. The journal is forced to disk once a second by default, and a crash loses the adds
     * since the last force. Keys and measures are taken afresh from the decoded events, so they may
     * be added or removed between runs. A window's file is deleted with the window, also if it is
     * this cache's clock, row of windows or cap that leaves it out at opening.
     */
    public Builder<T> journal(Path directory) {
      this.journal = requireNonNull(directory, "directory").toAbsolutePath();
      return this;
    }

    /**
     * Forces the journal in the background at this interval of real time, whatever the clock. Of
     * this and {@link #forceEachAdd}, the later call holds.
     */
    public Builder<T> forceEvery(Duration interval) {
      if (requireNonNull(interval, "interval").isNegative() || interval.isZero()) {
        throw new IllegalArgumentException(
            "forceEvery needs a positive interval, but was " + interval);
      }
      return forcing(TimeUnit.NANOSECONDS.convert(interval));
    }

    /**
     * Forces the journal before each add returns. Adds that wait together share a force. If the
     * disk takes an event but fails to force it, the add throws although the event is in memory,
     * and a restart may or may not find it.
     */
    public Builder<T> forceEachAdd() {
      return forcing(JournalSettings.EACH_ADD);
    }

    /**
     * Builds a cache, which is empty unless its journal has events, and holds its memory until it
     * is closed.
     *
     * @throws IllegalArgumentException if {@link #uniqueBy} names no index
     * @throws IllegalStateException if there is a way of forcing, but no journal
     * @throws JournalException if the journal is in use, damaged, or of another window length
     */
    public EventCache<T> build() {
      return new EventCache<>(this);
    }

    Builder<T> disk(Disk disk) {
      this.disk = disk;
      return this;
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

    private Builder<T> forcing(long nanos) {
      this.forceNanos = OptionalLong.of(nanos);
      return this;
    }

    private EventSchema<T> schema() {
      return new EventSchema<>(
          serDes,
          timeOf,
          new Keyers<>(keyers),
          new Measures<>(measures),
          maximumEventBytes,
          rejectDuplicates);
    }

    private Settings settings(Keyers<T> indexes) {
      List<Integer> ids = uniqueIndexes.stream().map(indexes::numberOf).toList();
      return new Settings(
          length,
          past,
          future,
          keyers.size(),
          measures.size(),
          rejectDuplicates,
          ids,
          maximumBytes);
    }

    private @Nullable JournalSettings journalSettings() {
      if (journal != null) {
        return new JournalSettings(journal, forceNanos.orElse(DEFAULT_FORCE_NANOS), disk);
      }
      if (forceNanos.isPresent()) {
        throw new IllegalStateException(
            "forceEvery and forceEachAdd need a journal, but none was set");
      }
      return null;
    }
  }
}
