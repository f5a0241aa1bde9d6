package dev.escapement.redis.internal;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.lettuce.core.RedisConnectionException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Runs the scripts of one cache, and gives {@code head.lua} its arguments.
 *
 * <p>In a failover, a node may write to the old master while others already fill the new one. So
 * each call says where and when the cache last wrote, and the new master empties itself if need be.
 *
 * <h2>Redis layout 1</h2>
 *
 * <p>Namespace and cache name are form-encoded in UTF-8, with {@code %2A} for {@code *}. Slots and
 * records are those of the stored formats. Times are microseconds since 1970 on the server's clock.
 *
 * <ul>
 *   <li>{@code escapement:{<namespace>:<cache>}:<slot>} - Type: String, with the slot's lifetime.
 *       Holds: The epoch as 16 digits, and then the slot's bytes. With another epoch than the
 *       head's, it is empty, and a scan deletes it
 *   <li>{@code escapement:{<namespace>:<cache>}.log} - Type: List. Holds: The log's records, oldest
 *       first
 *   <li>{@code escapement:{<namespace>:<cache>}.head} - Type: Hash. Holds: The fields below. It is
 *       also the name of the channel, whose messages are empty
 * </ul>
 *
 * <ul>
 *   <li>{@code server} - The replication id under which the epoch began
 *   <li>{@code epoch} - The time at which it began
 *   <li>{@code first} - The sequence of the list's first record. A new list begins at the time
 *   <li>{@code extra} - The sum of the records' sizes, each divided by 256 and rounded down
 *   <li>{@code awaited} - The id of the reader that wants the next record published, or {@code *}
 *       for several. A lone reader's own records are not published
 *   <li>{@code sweep}, {@code sweeper}, {@code swept} - The cursor of the scan that frees the slots
 *       of earlier epochs, or {@code done}; who makes it; and when it last moved
 * </ul>
 *
 * <p>The head, the log and the cache's token have no lifetime, and stay until {@code destroyCache}.
 */
final class CacheScripts {
  /* Any thread replaces `lastWrite` as it gets a reply. A race only empties the cache needlessly. */

  private static final byte[] NONE = {};

  /** Stands for two servers, and so differs from each. */
  private static final byte[] SEVERAL = {'?'};

  /** For this long after the server has shown its id, blind writes go without asking for it. */
  private static final long TRUST_NANOS = TimeUnit.MILLISECONDS.toNanos(100);

  /** What a script may do. */
  enum Effect {
    READS,
    WRITES,
    /** It changes slots whatever they hold, and shows no entry to the caller. */
    WRITES_BLINDLY
  }

  private static final class LastWrite {
    final long time = System.nanoTime();
    final byte[] server;
    final Session session;
    final long checked;

    LastWrite(byte[] server, Session session, long checked) {
      this.server = server;
      this.session = session;
      this.checked = checked;
    }
  }

  final CacheKeys keys;
  private final AtomicReference<@Nullable LastWrite> lastWrite = new AtomicReference<>();
  private final Runnable onReconnect = this::reportLastWrite;
  private final Connector connector;
  private volatile boolean closed;

  CacheScripts(ClientSource source, CacheKeys keys) {
    this.keys = keys;
    connector = Connector.join(source, onReconnect);
  }

  static byte[] text(Object value) {
    return value.toString().getBytes(UTF_8);
  }

  static String textOf(@Nullable Object bulk) {
    return UTF_8.decode((ByteBuffer) requireNonNull(bulk)).toString();
  }

  static byte[] bytesOf(ByteBuffer buffer) {
    byte[] bytes = new byte[buffer.remaining()];
    buffer.get(buffer.position(), bytes);
    return bytes;
  }

  CompletableFuture<Session> session() {
    return closed
        ? CompletableFuture.failedFuture(new RedisConnectionException("the store is closed"))
        : connector.session(keys.hashSlot);
  }

  /** Runs a script that needs no slots. */
  CompletableFuture<List<@Nullable Object>> run(Script script, Object... arguments) {
    List<byte[]> texts = new ArrayList<>(arguments.length);
    for (Object argument : arguments) {
      texts.add(text(argument));
    }
    return run(script, List.of(), texts, script == Script.DESTROY ? Effect.WRITES : Effect.READS);
  }

  /** Runs a script, and gives its reply without the server's id. */
  CompletableFuture<List<@Nullable Object>> run(
      Script script, List<byte[]> slots, List<byte[]> arguments, Effect effect) {
    Function<Session, CompletableFuture<List<@Nullable Object>>> call =
        session -> run(session, script, slots, arguments, effect);
    return session()
        .thenCompose(call)
        .exceptionallyCompose(
            failure ->
                connector.redirect(keys.hashSlot, failure)
                    ? session().thenCompose(call)
                    : CompletableFuture.failedFuture(failure));
  }

  private CompletableFuture<List<@Nullable Object>> run(
      Session session, Script script, List<byte[]> slots, List<byte[]> arguments, Effect effect) {
    LastWrite told = lastWrite.get();
    long now = System.nanoTime();
    boolean trusts =
        effect == Effect.WRITES_BLINDLY
            && told != null
            && told.session.equals(session)
            && now - told.checked < TRUST_NANOS;
    long checked = trusts ? requireNonNull(told).checked : now;
    List<byte[]> allKeys = new ArrayList<>(slots.size() + 2);
    allKeys.add(keys.head);
    allKeys.add(keys.log);
    allKeys.addAll(slots);
    List<byte[]> all = new ArrayList<>(arguments.size() + 2);
    byte[] toldServer = told == null ? NONE : told.server;
    all.add(toldServer);
    all.add(trusts ? NONE : text(told == null ? 0 : (now - told.time) / 1000));
    all.addAll(arguments);
    return session
        .run(new ScriptCall.Request(script, allKeys, all))
        .thenApply(
            reply -> {
              ByteBuffer other = (ByteBuffer) reply.remove(reply.size() - 1);
              if (effect != Effect.READS) {
                noteWrite(told, other == null ? toldServer : bytesOf(other), session, checked);
              } else if (other != null) {
                lastWrite.compareAndSet(told, null);
              }
              return reply;
            });
  }

  private void noteWrite(@Nullable LastWrite told, byte[] server, Session session, long checked) {
    lastWrite.updateAndGet(
        last -> {
          boolean known = last == null || last.equals(told) || Arrays.equals(last.server, server);
          return new LastWrite(known ? server : SEVERAL, session, checked);
        });
  }

  void after(long nanos, Runnable task) {
    connector.after(nanos, task);
  }

  void inTurn(Supplier<CompletableFuture<?>> work) {
    connector.inTurn(work);
  }

  boolean isClosed() {
    return closed;
  }

  /** Other nodes must not wait for this one's next use of the cache. */
  private void reportLastWrite() {
    if (lastWrite.get() != null) {
      var unused = run(Script.READ, -1, 1);
    }
  }

  void close() {
    CompletableFuture<Session> last = session();
    closed = true;
    if (last.isDone() && !last.isCompletedExceptionally()) {
      last.join().signals().leave(keys.channel);
    }
    connector.leave(onReconnect);
  }
}
