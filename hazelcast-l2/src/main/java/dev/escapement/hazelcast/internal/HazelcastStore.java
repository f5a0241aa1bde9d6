package dev.escapement.hazelcast.internal;

import static java.util.Objects.requireNonNull;

import com.hazelcast.core.LifecycleEvent.LifecycleState;
import com.hazelcast.map.IMap;
import com.hazelcast.ringbuffer.OverflowPolicy;
import com.hazelcast.ringbuffer.ReadResultSet;
import com.hazelcast.ringbuffer.StaleSequenceException;
import dev.escapement.internal.concurrent.Failures;
import dev.escapement.internal.serial.BytesSerializer;
import dev.escapement.tier.TierStore;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.UUID;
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
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** One cache's slots and log in Hazelcast. */
public final class HazelcastStore implements TierStore {
  private static final int PAGE = 256;
  private static final long FOR_EVER = 0;

  /** Hazelcast keeps an expiry as seconds in an int. */
  private static final long LONGEST_SECONDS = TimeUnit.DAYS.toSeconds(3650);

  /**
   * Without a common pool, as on two cores, Hazelcast starts a thread for each asynchronous call.
   */
  private static final boolean ASYNC_IS_CHEAP = ForkJoinPool.getCommonPoolParallelism() > 1;

  private final Connection connection;
  private final Connection.Session session;
  private final String name;
  private final AtomicBoolean closed = new AtomicBoolean();
  private final UUID restartListener;
  private final AtomicReference<@Nullable CompletableFuture<Structures>> opening =
      new AtomicReference<>();
  private volatile @Nullable Structures open;

  public HazelcastStore(Connection connection, String namespace, String cacheName) {
    this.connection = connection;
    name = Structures.nameOf(namespace, cacheName);
    session = connection.acquire();
    restartListener =
        session
            .instance()
            .getLifecycleService()
            .addLifecycleListener(
                event -> {
                  // A cluster that has restarted has lost the configuration.
                  if (event.getState() == LifecycleState.CLIENT_CHANGED_CLUSTER) {
                    open = null;
                  }
                });
  }

  /** Starts a call, after getting the proxies in the background if need be. */
  private <T extends @Nullable Object> CompletableFuture<T> with(
      Function<Structures, CompletableFuture<T>> call) {
    try {
      Structures structures = open;
      return structures == null ? opened().thenCompose(call) : call.apply(structures);
    } catch (RuntimeException failure) {
      return CompletableFuture.failedFuture(failure);
    }
  }

  private CompletableFuture<Structures> opened() {
    CompletableFuture<Structures> mine = new CompletableFuture<>();
    CompletableFuture<Structures> others = opening.compareAndExchange(null, mine);
    if (others != null) {
      return others;
    }
    BiConsumer<@Nullable Structures, @Nullable Throwable> end =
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
      var unused =
          CompletableFuture.supplyAsync(() -> Structures.open(session.instance(), name), session)
              .whenComplete(end);
    } catch (RejectedExecutionException full) {
      end.accept(null, full);
    }
    return mine;
  }

  private <T extends @Nullable Object> CompletableFuture<T> blocking(Function<Structures, T> call) {
    return with(structures -> CompletableFuture.supplyAsync(() -> call.apply(structures), session));
  }

  /** Hazelcast's own stages would run each callback on yet another thread. */
  private static <A extends @Nullable Object, T extends @Nullable Object>
      CompletableFuture<T> direct(CompletionStage<A> stage, Function<A, T> convert) {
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
            Runnable::run);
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

  @Override
  public CompletableFuture<@Nullable ByteBuffer> get(String key) {
    Function<@Nullable Object, @Nullable ByteBuffer> convert =
        stored -> stored == null ? null : buffer(stored);
    return this.<@Nullable ByteBuffer>with(
        structures ->
            ASYNC_IS_CHEAP
                ? HazelcastStore.<@Nullable Object, @Nullable ByteBuffer>direct(
                    structures.slots().getAsync(key), convert)
                : session.<@Nullable ByteBuffer>callBriefly(
                    () -> convert.apply(structures.slots().get(key))));
  }

  @Override
  public CompletableFuture<?> put(String key, ByteBuffer value, @Nullable Duration timeToLive) {
    byte[] bytes = BytesSerializer.copyOf(value);
    long seconds = seconds(timeToLive);
    return write(
        slots -> slots.setAsync(key, bytes, seconds, TimeUnit.SECONDS),
        slots -> slots.set(key, bytes, seconds, TimeUnit.SECONDS));
  }

  @Override
  public CompletableFuture<?> remove(String key) {
    return write(slots -> slots.deleteAsync(key), slots -> slots.delete(key));
  }

  private CompletableFuture<Boolean> write(
      Function<IMap<String, Object>, CompletionStage<?>> async,
      Consumer<IMap<String, Object>> sync) {
    return ASYNC_IS_CHEAP
        ? with(structures -> direct(async.apply(structures.slots()), done -> true))
        : blocking(
            structures -> {
              sync.accept(structures.slots());
              return true;
            });
  }

  @Override
  public CompletableFuture<Boolean> compareAndSet(
      String key,
      @Nullable ByteBuffer expected,
      @Nullable ByteBuffer value,
      @Nullable Duration timeToLive) {
    long seconds = seconds(timeToLive);
    return blocking(
        structures -> {
          IMap<String, Object> slots = structures.slots();
          if (expected == null) {
            return slots.putIfAbsent(
                    key, BytesSerializer.copyOf(requireNonNull(value)), seconds, TimeUnit.SECONDS)
                == null;
          }
          Object old = expected.hasRemaining() ? BytesSerializer.copyOf(expected) : slots.get(key);
          if (old == null || !buffer(old).equals(expected)) {
            return false;
          }
          if (value == null) {
            return slots.remove(key, old);
          }
          boolean replaced = slots.replace(key, old, BytesSerializer.copyOf(value));
          // A replacement drops the time to live.
          if (replaced && seconds != FOR_EVER) {
            slots.setTtl(key, seconds, TimeUnit.SECONDS);
          }
          return replaced;
        });
  }

  @Override
  public KeyScan scan() {
    AtomicReference<@Nullable Iterator<Map.Entry<String, Object>>> cursor = new AtomicReference<>();
    return () ->
        blocking(
            structures -> {
              Iterator<Map.Entry<String, Object>> entries =
                  requireNonNull(
                      cursor.updateAndGet(
                          known -> known == null ? structures.slots().iterator(PAGE) : known));
              List<String> keys = new ArrayList<>();
              while (keys.size() < PAGE && entries.hasNext()) {
                keys.add(entries.next().getKey());
              }
              if (keys.size() < PAGE) {
                cursor.set(Collections.emptyIterator()); // Hazelcast's would begin again.
              }
              return keys;
            });
  }

  @Override
  public CompletableFuture<Long> append(ByteBuffer record) {
    if (!ASYNC_IS_CHEAP) {
      return blocking(structures -> structures.log().add(BytesSerializer.copyOf(record)));
    }
    return with(
        structures ->
            direct(
                structures.log().addAsync(BytesSerializer.copyOf(record), OverflowPolicy.OVERWRITE),
                sequence -> sequence));
  }

  @Override
  public CompletableFuture<List<ByteBuffer>> read(long sequence, int limit) {
    return with(structures ->
            direct(
                structures.log().readManyAsync(sequence, 0, limit, null),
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
        : IntStream.range(0, found.size()).mapToObj(index -> buffer(found.get(index))).toList();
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
  public CompletableFuture<?> destroy() {
    return blocking(
        structures -> {
          structures.slots().destroy();
          structures.log().destroy();
          open = null;
          return true;
        });
  }

  @Override
  public void close() {
    if (!closed.getAndSet(true)) {
      try {
        if (session.instance().getLifecycleService().isRunning()) {
          session.instance().getLifecycleService().removeLifecycleListener(restartListener);
        }
      } finally {
        connection.release();
      }
    }
  }
}
