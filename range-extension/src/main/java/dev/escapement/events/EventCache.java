package dev.escapement.events;

import static java.util.Objects.requireNonNull;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.events.Keyers.Kind;
import dev.escapement.internal.Checks;
import dev.escapement.internal.concurrent.Background;
import dev.escapement.internal.core.Member;
import dev.escapement.internal.core.Membership;
import dev.escapement.internal.options.Option;
import dev.escapement.internal.sizing.CacheSummary;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.function.Function;
import java.util.function.ToIntFunction;
import java.util.function.ToLongFunction;
import javax.cache.CacheManager;
import org.jspecify.annotations.Nullable;

/**
 * Holds recent events as bytes, in a row of time windows, and finds them by key or by time. Events
 * never change; they leave with their window, or are retracted.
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

  /** The cache's only feed, or null if that has partitions. */
  private final @Nullable EventPartition<T> whole;

  private EventCache(Blueprint<T> plan) {
    this.schema = plan.schema();
    this.keyers = schema.keyers();
    Membership place = new Membership(plan.manager, plan.name);
    try {
      this.writer = plan.open(schema, place);
    } catch (RuntimeException | Error failure) {
      place.close();
      throw failure;
    }
    this.all = new EventQuery<>(schema, writer::row, null, Filter.SCAN);
    this.whole =
        schema.partitioning().count() == 0 ? new EventPartition<>(schema, writer, 0) : null;
    place.join(new AsMember(this, place));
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
    return whole().add(event);
  }

  /**
   * As {@link #add(Object)}, and in the same step makes the event's position in its feed the
   * cache's {@link #position}, whatever the result. Give the events of a feed in its order.
   */
  public AddResult add(T event, long position) {
    return whole().add(event, position);
  }

  /**
   * As {@link #add(Object)}, and returns the cache exactly as that left it. Of any two such calls,
   * one sees the event of the other, and not the other way round. So of 100 concurrent events with
   * one key, exactly 5 count 5 or fewer.
   */
  public AddReceipt<T> addAndAsk(T event) {
    return whole().addAndAsk(event, OptionalLong.empty());
  }

  /** As {@link #addAndAsk(Object)}, with a position as in {@link #add(Object, long)}. */
  public AddReceipt<T> addAndAsk(T event, long position) {
    return whole().addAndAsk(event, position);
  }

  /**
   * Takes back one event with this one's time and bytes, and says whether the cache held any. Its
   * id is free again, and its memory with its window. Earlier receipts and streams still have it.
   */
  public boolean retract(T event) {
    return whole().retract(event);
  }

  /** As {@link #retract(Object)}, with a position as in {@link #add(Object, long)}. */
  public boolean retract(T event, long position) {
    return whole().retract(event, position);
  }

  /**
   * Takes on a {@linkplain Builder#partitions partition}. It is incomplete until it is declared
   * filled, or caught up if it was filled before.
   *
   * @throws IllegalStateException if it is assigned already
   */
  public EventPartition<T> assign(int partition) {
    writer.store.assign(schema.partitioning().checked(partition));
    return new EventPartition<>(schema, writer, partition);
  }

  /**
   * Returns the position that was last given with an event. After a restart it is the one that
   * belongs to the restored events, so a feed that resumes behind it skips and repeats none.
   */
  public OptionalLong position() {
    return whole().position();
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
    whole().declareFilledFrom(from);
  }

  /**
   * Declares that no event is missing because the cache was closed, had crashed or could not write
   * its journal: there was none, or the feed has delivered it since. A restored cache cannot know
   * this by itself.
   */
  public void declareCaughtUp() {
    whole().declareCaughtUp();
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
    List<String> names = keyers.names;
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
    return writer.statistics();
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

  private EventPartition<T> whole() {
    if (whole == null) {
      throw new IllegalStateException("the cache has partitions; call this on what assign returns");
    }
    return whole;
  }

  private record AsMember(EventCache<?> cache, Membership place) implements Member {
    @Override
    public String name() {
      return place.name;
    }

    @Override
    public CacheSummary summary() {
      return cache.writer.store.cap.summary(place, cache.statistics());
    }

    @Override
    public Object meters() {
      return new EventMeters<EventCache<?>>(cache, EventCache::statistics, name());
    }
  }

  /**
   * The options of an {@link EventCache}.
   *
   * @param <T> the type of the events
   */
  public static final class Builder<T> {
    private static final int LARGEST_EVENT = 1 << 30;
    private static final int MOST_PARTITIONS = 10_000;

    private final Blueprint<T> plan;

    private Builder(SerDes<T> serDes, Function<? super T, Instant> timeOf) {
      this.plan = new Blueprint<>(serDes, timeOf);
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
      return index(name, Kind.STRING, event -> Encodings.keyOf(keyer.apply(event)));
    }

    /** Adds an index of longs, which it holds as 8 big-endian bytes. Null leaves the event out. */
    public Builder<T> longIndex(String name, Function<? super T, @Nullable Long> keyer) {
      requireNonNull(keyer, "keyer");
      return index(name, Kind.LONG, event -> Encodings.keyOf(keyer.apply(event)));
    }

    /**
     * Adds a measure: a number that is taken from each event as it is added, for {@link
     * EventQuery#sum} and its like. It takes 4 bytes an event, and 8 in a window where some value
     * is no int.
     */
    public Builder<T> measure(String name, ToLongFunction<? super T> measure) {
      requireNonNull(measure, "measure");
      plan.measures.put(plan.claim("a measure", name), measure);
      return this;
    }

    /** Adds a string, or null, for {@link EventQuery#distinct}. A window holds each value once. */
    public Builder<T> stringMeasure(String name, Function<? super T, @Nullable String> measure) {
      requireNonNull(measure, "measure");
      Function<T, byte @Nullable []> bytes = event -> Encodings.keyOf(measure.apply(event));
      plan.texts.add(new Keyers.Keyer<>(plan.claim("a measure", name), Kind.STRING, bytes));
      return this;
    }

    /**
     * Says that the feed has partitions, and that an index's keys choose them. Events are then
     * added through {@link EventCache#assign}. A complete answer for a key of that index needs the
     * key's partition, and any other needs all.
     *
     * @param partitionOfKey gets a key's bytes, and gives what the feed's producers give
     */
    public Builder<T> partitions(int count, String index, ToIntFunction<byte[]> partitionOfKey) {
      requireNonNull(partitionOfKey, "partitionOfKey");
      checkFromOneTo(MOST_PARTITIONS, "partitions", count);
      plan.partitioning = known -> new Partitioning(count, known.numberOf(index), partitionOfKey);
      return this;
    }

    /**
     * Makes the keys of an index ids: an event is a {@link AddResult#DUPLICATE} while the cache
     * holds one with the same key, whatever their times and bytes. The check is atomic, and looks
     * into each window. An event without a key is not checked.
     */
    public Builder<T> uniqueBy(String index) {
      plan.uniqueIndexes.add(requireNonNull(index, "index"));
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
      Settings.checkWindows(requireNonNull(length, "length"), past, future);
      plan.set(Option.WINDOW_LENGTH, length);
      plan.set(Option.PAST_WINDOWS, (long) past);
      plan.set(Option.FUTURE_WINDOWS, (long) future);
      return this;
    }

    /**
     * Refuses an event with the same time and the same bytes as a stored one. The check is atomic,
     * and takes 10 to 15 bytes an event.
     */
    public Builder<T> rejectDuplicates() {
      plan.rejectDuplicates = true;
      return this;
    }

    /**
     * Caps the heap that events and indexes take. To stay under it, the windows farthest from the
     * present are dropped for the sake of nearer ones. The caches without a cap share half of the
     * heap.
     */
    public Builder<T> maximumBytes(long bytes) {
      plan.maximumBytes = OptionalLong.of(Checks.positive("maximumBytes", bytes));
      return this;
    }

    /** Sets the largest serialized event, up to 1 GiB. The default is 16 MiB. */
    public Builder<T> maximumEventBytes(int bytes) {
      plan.maximumEventBytes = checkFromOneTo(LARGEST_EVENT, "maximumEventBytes", bytes);
      return this;
    }

    /**
     * Moves the windows by a clock that the caller closes, such as one on a {@link
     * dev.escapement.clock.ManualClock} for replay. By default the cache has the system clock.
     */
    public Builder<T> clock(QuantizedClock clock) {
      plan.clock = requireNonNull(clock, "clock");
      return this;
    }

    /**
     * Makes the cache one of a manager's: it takes what is not set here from the file, is in the
     * report and, without a cap, shares the manager's memory if that is set. Its caller closes it.
     */
    public Builder<T> manager(CacheManager manager, String name) {
      plan.name = Checks.notEmpty("name", name);
      plan.manager = requireNonNull(manager, "manager");
      return this;
    }

    /**
     * Keeps the events in a directory as well, which is created if need be, and restores what it
     * holds. The journal is forced to disk once a second by default, and a crash loses the adds
     * since the last force. Keys and measures are taken afresh from the decoded events, so they may
     * be added or removed between runs. A window's file is deleted once it has expired by the
     * clock, and also in the time that the cache has run, under the options that it was written
     * with.
     */
    public Builder<T> journal(Path directory) {
      plan.set(
          Option.JOURNAL_DIRECTORY,
          requireNonNull(directory, "directory").toAbsolutePath().toString());
      return this;
    }

    /** Trusts the clock and this row of windows: what they leave out is deleted at once. */
    public Builder<T> deleteExpiredAtOnce() {
      plan.deletesAtOnce = true;
      return this;
    }

    /**
     * Forces the journal in the background at this interval of real time, whatever the clock. Of
     * this and {@link #forceEachAdd}, the later call holds.
     */
    public Builder<T> forceEvery(Duration interval) {
      plan.set(Option.FORCE_EVERY, interval);
      plan.forcesEachAdd = false;
      return this;
    }

    /**
     * Forces the journal before each add returns. Adds that wait together share a force. If the
     * disk takes an event but fails to force it, the add throws although the event is in memory,
     * and a restart may or may not find it.
     */
    public Builder<T> forceEachAdd() {
      plan.forcesEachAdd = true;
      return this;
    }

    /**
     * Builds a cache, which is empty unless its journal has events, and holds its memory until it
     * is closed.
     *
     * @throws IllegalArgumentException if {@link #uniqueBy} or {@link #partitions} names no index
     * @throws IllegalStateException if there is a way of forcing, but no journal
     * @throws JournalException if the journal is in use, damaged, or of another window length
     */
    public EventCache<T> build() {
      return new EventCache<>(plan);
    }

    Builder<T> disk(Disk disk) {
      plan.disk = disk;
      return this;
    }

    private Builder<T> index(String name, Kind kind, Function<? super T, byte @Nullable []> keyer) {
      plan.keyers.add(new Keyers.Keyer<>(plan.claim("an index", name), kind, keyer));
      return this;
    }

    private static int checkFromOneTo(int most, String option, int value) {
      if (value <= 0 || value > most) {
        throw new IllegalArgumentException(
            option + " must be from 1 to " + most + ", but was " + value);
      }
      return value;
    }
  }
}
