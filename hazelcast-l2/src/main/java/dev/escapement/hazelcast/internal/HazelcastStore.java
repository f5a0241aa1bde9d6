package dev.escapement.hazelcast.internal;

import static java.util.Objects.requireNonNull;

import com.hazelcast.cluster.Member;
import com.hazelcast.map.IMap;
import com.hazelcast.nio.serialization.HazelcastSerializationException;
import com.hazelcast.ringbuffer.OverflowPolicy;
import com.hazelcast.ringbuffer.ReadResultSet;
import com.hazelcast.ringbuffer.StaleSequenceException;
import dev.escapement.internal.Buffers;
import dev.escapement.internal.concurrent.Failures;
import dev.escapement.internal.tiering.SlotLifetime;
import dev.escapement.internal.tiering.SlotRoles;
import dev.escapement.tier.TierStore;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ForkJoinPool;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** One cache's slots and log in Hazelcast. */
public final class HazelcastStore implements TierStore {
  /** For a slot that others keep writing, and so keep giving a time to live. */
  private static final int MOST_REPAIRS = 8;

  private static final long FOR_EVER = 0;

  /** Hazelcast keeps an expiry as seconds in an int. */
  private static final long LONGEST_SECONDS = TimeUnit.DAYS.toSeconds(3650);

  /**
   * Without a common pool, as on two cores, Hazelcast starts a thread for each asynchronous call.
   */
  private static final boolean ASYNC_IS_CHEAP = ForkJoinPool.getCommonPoolParallelism() > 1;

  private final SharedClient connection;
  private final SharedClient.Session session;
  private final String name;
  private final boolean onMember;
  private final AtomicBoolean closed = new AtomicBoolean();
  private final AtomicReference<@Nullable CompletableFuture<MapAndLog>> opening =
      new AtomicReference<>();
  private volatile @Nullable MapAndLog open;
  private volatile long epoch;
  private volatile Runnable onReset = () -> {};

  public HazelcastStore(SharedClient connection, String namespace, String cacheName) {
    this.connection = connection;
    name = MapAndLog.nameOf(namespace, cacheName);
    session = connection.acquire();
    onMember = session.instance().getLocalEndpoint() instanceof Member;
  }

  @Override
  public void onReset(Runnable listener) {
    onReset = listener;
  }

  /** Starts a call. At first, and whenever the members change, the structures are opened for it. */
  private <T extends @Nullable Object> CompletableFuture<T> with(
      Function<MapAndLog, CompletableFuture<T>> call) {
    try {
      MapAndLog structures = open;
      return structures != null && isCurrent(structures)
          ? call.apply(structures)
          : opened().thenCompose(call);
    } catch (RuntimeException failure) {
      return CompletableFuture.failedFuture(failure);
    }
  }

  /** As {@link #with}, and reads again if a member has joined while the call was under way. */
  private <T extends @Nullable Object> CompletableFuture<T> reading(
      Function<MapAndLog, CompletableFuture<T>> call) {
    return with(
        structures ->
            call.apply(structures)
                .thenCompose(
                    found ->
                        isCurrent(structures)
                            ? CompletableFuture.completedFuture(found)
                            : reading(call)));
  }

  /** Makes a call, and again after dropping the foreign objects that it could not decode. */
  private <T extends @Nullable Object> CompletableFuture<T> decoding(
      List<String> keys, Supplier<CompletableFuture<T>> call) {
    return atMembers(keys, call)
        .exceptionallyCompose(
            failure ->
                Failures.unwrap(failure) instanceof HazelcastSerializationException
                    ? blocking(
                            structures -> {
                              keys.forEach(structures::dropIfUndecodable);
                              return true;
                            })
                        .thenCompose(dropped -> atMembers(keys, call))
                    : CompletableFuture.failedFuture(failure));
  }

  /**
   * Fails a call for keys whose owner is no member. A client takes the partition table of each new
   * connection, even from a member that has been dropped meanwhile and answers with old slots.
   */
  private <T extends @Nullable Object> CompletableFuture<T> atMembers(
      List<String> keys, Supplier<CompletableFuture<T>> call) {
    if (onMember) {
      return call.get();
    }
    RejoinDetector roster = session.roster();
    return with(connected ->
            roster.hasOwners(keys)
                ? call.get()
                : CompletableFuture.runAsync(() -> roster.awaitOwners(keys), session)
                    .thenCompose(known -> call.get()))
        .thenApply(
            answer -> {
              roster.requireOwners(keys);
              return answer;
            });
  }

  private boolean isCurrent(MapAndLog structures) {
    return session.roster().isCurrent(structures.view());
  }

  private MapAndLog openNow() {
    MapAndLog structures = MapAndLog.open(session.instance(), session.roster(), name);
    if (structures.view().epoch() != epoch) {
      onReset.run();
      epoch = structures.view().epoch();
    }
    return structures;
  }

  private CompletableFuture<MapAndLog> opened() {
    CompletableFuture<MapAndLog> mine = new CompletableFuture<>();
    CompletableFuture<MapAndLog> others = opening.compareAndExchange(null, mine);
    if (others != null) {
      return others;
    }
    BiConsumer<@Nullable MapAndLog, @Nullable Throwable> end =
        (structures, failure) -> {
          open = structures;
          opening.set(null);
          if (structures == null) {
            mine.completeExceptionally(failure);
          } else {
            mine.complete(structures);
          }
        };
    try {
      var unused = CompletableFuture.supplyAsync(this::openNow, session).whenComplete(end);
    } catch (RejectedExecutionException full) {
      end.accept(null, full);
    }
    return mine;
  }

  private <T extends @Nullable Object> CompletableFuture<T> blocking(Function<MapAndLog, T> call) {
    return with(structures -> CompletableFuture.supplyAsync(() -> call.apply(structures), session));
  }

  /**
   * Hazelcast's own stages would run each callback on yet another thread. But a member answers on a
   * partition's thread, from which the next stage of a batch may not call it.
   */
  private <A extends @Nullable Object, T extends @Nullable Object> CompletableFuture<T> direct(
      CompletionStage<A> stage, Function<A, T> convert) {
    CompletableFuture<T> result = new CompletableFuture<>();
    var unused =
        stage.whenCompleteAsync(
            (value, failure) -> {
              try {
                Failures.rethrow(failure);
                result.complete(convert.apply(value));
              } catch (Throwable thrown) {
                result.completeExceptionally(thrown);
              }
            },
            onMember ? session : Runnable::run);
    return result;
  }

  /** Anything but bytes is foreign, and reads as bytes that no payload has. */
  private static ByteBuffer buffer(Object stored) {
    return ByteBuffer.wrap(stored instanceof byte[] bytes ? bytes : new byte[0]);
  }

  /** Hazelcast rounds an expiry down to whole seconds. */
  private static long seconds(@Nullable Duration timeToLive) {
    return timeToLive == null || timeToLive.toSeconds() > LONGEST_SECONDS
        ? FOR_EVER
        : timeToLive.plusNanos(999_999_999).toSeconds() + 1;
  }

  private static @Nullable ByteBuffer bufferOrNull(@Nullable Object stored) {
    return stored == null ? null : buffer(stored);
  }

  @Override
  public CompletableFuture<@Nullable ByteBuffer> get(String key) {
    return this.<@Nullable ByteBuffer>decoding(List.of(key), () -> getOne(key));
  }

  private CompletableFuture<@Nullable ByteBuffer> getOne(String key) {
    return this.<@Nullable ByteBuffer>reading(
        structures ->
            ASYNC_IS_CHEAP && !structures.hasNearCache()
                ? this.<@Nullable Object, @Nullable ByteBuffer>direct(
                    structures.slots().getAsync(key), HazelcastStore::bufferOrNull)
                : CompletableFuture.<@Nullable ByteBuffer>supplyAsync(
                    () -> bufferOrNull(structures.read(key)), session));
  }

  @Override
  public CompletableFuture<List<@Nullable ByteBuffer>> getAll(List<String> keys) {
    return decoding(keys, () -> getMany(keys));
  }

  private CompletableFuture<List<@Nullable ByteBuffer>> getMany(List<String> keys) {
    return reading(
        structures ->
            keys.size() == 1 || ASYNC_IS_CHEAP || structures.hasNearCache()
                ? TierStore.super.getAll(keys)
                : CompletableFuture.supplyAsync(() -> readAll(structures.slots(), keys), session));
  }

  private static List<@Nullable ByteBuffer> readAll(IMap<String, Object> slots, List<String> keys) {
    Map<String, Object> stored = slots.getAll(new HashSet<>(keys));
    List<@Nullable ByteBuffer> found = new ArrayList<>(keys.size());
    keys.forEach(key -> found.add(bufferOrNull(stored.get(key))));
    return found;
  }

  @Override
  public CompletableFuture<?> put(String key, ByteBuffer value, @Nullable Duration timeToLive) {
    byte[] bytes = Buffers.copyOf(value);
    long seconds = seconds(timeToLive);
    return write(
        key,
        slots -> slots.setAsync(key, bytes, seconds, TimeUnit.SECONDS),
        slots -> slots.set(key, bytes, seconds, TimeUnit.SECONDS));
  }

  @Override
  public CompletableFuture<?> remove(String key) {
    return with(
        structures -> {
          // A merge that is under way could bring the very token back that is being removed.
          boolean replaces = SlotRoles.isToken(key) && structures.view().mayBeMerging();
          return replaces
              ? put(
                      key,
                      SlotRoles.newToken(key, RejoinDetector.MERGE_TIME),
                      MapAndLog.lifeOfToken(key))
                  .thenApply(done -> true)
              : write(key, slots -> slots.deleteAsync(key), slots -> slots.delete(key));
        });
  }

  private CompletableFuture<Boolean> write(
      String key,
      Function<IMap<String, Object>, CompletionStage<?>> async,
      Consumer<IMap<String, Object>> sync) {
    return atMembers(
        List.of(key),
        () ->
            ASYNC_IS_CHEAP
                ? with(structures -> direct(async.apply(structures.slots()), done -> true))
                : blocking(
                    structures -> {
                      sync.accept(structures.slots());
                      return true;
                    }));
  }

  @Override
  public CompletableFuture<Boolean> compareAndSet(
      String key,
      @Nullable ByteBuffer expected,
      @Nullable ByteBuffer value,
      @Nullable Duration timeToLive) {
    if (expected == null) {
      return add(key, requireNonNull(value), timeToLive).thenApply(Objects::isNull);
    }
    return atMembers(List.of(key), () -> replace(key, expected, value, seconds(timeToLive)));
  }

  private CompletableFuture<Boolean> replace(
      String key, ByteBuffer expected, @Nullable ByteBuffer value, long seconds) {
    CompletableFuture<Boolean> changed = new CompletableFuture<>();
    var unused =
        blocking(
                structures -> {
                  IMap<String, Object> slots = structures.slots();
                  Object old =
                      expected.hasRemaining() ? Buffers.copyOf(expected) : structures.read(key);
                  if (old == null || !buffer(old).equals(expected)) {
                    return false;
                  } else if (value == null) {
                    return slots.remove(key, old);
                  }
                  byte[] bytes = Buffers.copyOf(value);
                  boolean replaced = slots.replace(key, old, bytes);
                  if (replaced && seconds != FOR_EVER) {
                    changed.complete(true); // The entry's header decides its expiry meanwhile.
                    setLifetime(structures, key, ByteBuffer.wrap(bytes), seconds);
                  }
                  return replaced;
                })
            .handle(
                (done, failure) ->
                    failure == null
                        ? changed.complete(done)
                        : changed.completeExceptionally(failure));
    return changed;
  }

  /**
   * A replacement drops the time to live. Setting it is a call of its own, which takes no condition
   * and cannot be made under a lock. If that has met another writer's bytes, they get their own
   * back.
   */
  private static void setLifetime(MapAndLog structures, String key, ByteBuffer own, long seconds) {
    ByteBuffer meant = own;
    long wanted = seconds;
    for (int repairs = 0; repairs <= MOST_REPAIRS; repairs++) {
      structures.slots().setTtl(key, wanted, TimeUnit.SECONDS);
      ByteBuffer present = bufferOrNull(structures.read(key));
      if (present == null || present.equals(meant)) {
        return;
      }
      meant = present;
      wanted = seconds(SlotLifetime.of(present));
    }
  }

  @Override
  public CompletableFuture<@Nullable ByteBuffer> compareAndExchange(
      String key,
      @Nullable ByteBuffer expected,
      @Nullable ByteBuffer value,
      @Nullable Duration timeToLive) {
    return expected == null
        ? add(key, requireNonNull(value), timeToLive)
        : TierStore.super.compareAndExchange(key, expected, value, timeToLive);
  }

  private CompletableFuture<@Nullable ByteBuffer> add(
      String key, ByteBuffer value, @Nullable Duration timeToLive) {
    byte[] bytes = Buffers.copyOf(value);
    Function<MapAndLog, @Nullable ByteBuffer> add =
        structures ->
            bufferOrNull(
                structures.slots().putIfAbsent(key, bytes, seconds(timeToLive), TimeUnit.SECONDS));
    return this.<@Nullable ByteBuffer>decoding(
        List.of(key), () -> this.<@Nullable ByteBuffer>blocking(add));
  }

  @Override
  public KeyScan scan() {
    PartitionScan scan = new PartitionScan(session.instance().getPartitionService());
    return () -> blocking(structures -> scan.next(structures.slots()));
  }

  @Override
  public CompletableFuture<Long> append(ByteBuffer record) {
    return atMembers(List.of(name), () -> addRecord(record));
  }

  private CompletableFuture<Long> addRecord(ByteBuffer record) {
    if (!ASYNC_IS_CHEAP) {
      return blocking(structures -> structures.log().add(Buffers.copyOf(record)));
    }
    return with(
        structures ->
            direct(
                structures.log().addAsync(Buffers.copyOf(record), OverflowPolicy.OVERWRITE),
                sequence -> sequence));
  }

  @Override
  public CompletableFuture<List<ByteBuffer>> read(long sequence, int limit) {
    return atMembers(List.of(name), () -> readRecords(sequence, limit));
  }

  private CompletableFuture<List<ByteBuffer>> readRecords(long sequence, int limit) {
    return with(structures ->
            direct(
                structures
                    .log()
                    .readManyAsync(
                        sequence, 0, (int) Math.min(limit, structures.logCapacity()), null),
                found -> records(found, sequence)))
        .exceptionallyCompose(
            failure ->
                isOutOfRange(failure)
                    ? CompletableFuture.completedFuture(List.of())
                    : CompletableFuture.failedFuture(failure));
  }

  /** Hazelcast silently jumps to the oldest or the newest record that it has. */
  private static List<ByteBuffer> records(ReadResultSet<Object> found, long sequence) {
    return found.size() == 0 || found.getSequence(0) != sequence
        ? List.of()
        : IntStream.range(0, found.size()).mapToObj(index -> recordAt(found, index)).toList();
  }

  private static ByteBuffer recordAt(ReadResultSet<Object> found, int index) {
    try {
      return buffer(found.get(index));
    } catch (HazelcastSerializationException foreign) {
      return buffer(foreign);
    }
  }

  private static boolean isOutOfRange(@Nullable Throwable failure) {
    return failure != null
        && (failure instanceof StaleSequenceException
            || failure instanceof IllegalArgumentException
            || isOutOfRange(failure.getCause()));
  }

  @Override
  public CompletableFuture<?> awaitRecord(long sequence) {
    return with(
        structures -> direct(structures.log().readManyAsync(sequence, 1, 1, null), found -> true));
  }

  @Override
  public CompletableFuture<List<ByteBuffer>> awaitAndRead(long sequence, int limit) {
    return with(
        structures -> {
          int most = (int) Math.min(limit, structures.logCapacity());
          return most < 2
              ? TierStore.super.awaitAndRead(sequence, limit)
              : direct(
                  structures.log().readManyAsync(sequence, 2, most, null),
                  found -> records(found, sequence));
        });
  }

  @Override
  public CompletableFuture<?> destroy() {
    return blocking(
        structures -> {
          structures.slots().destroy();
          structures.log().destroy();
          session.roster().forget(name);
          open = null;
          return true;
        });
  }

  @Override
  public void close() {
    if (!closed.getAndSet(true)) {
      connection.release();
    }
  }
}
