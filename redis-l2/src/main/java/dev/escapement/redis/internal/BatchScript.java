package dev.escapement.redis.internal;

import static dev.escapement.redis.internal.CacheScripts.bytesOf;
import static dev.escapement.redis.internal.CacheScripts.text;
import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.escapement.internal.concurrent.Failures;
import dev.escapement.redis.internal.CacheScripts.Effect;
import dev.escapement.tier.TierBatch;
import dev.escapement.tier.TierBatch.Kind;
import dev.escapement.tier.TierBatch.Step;
import dev.escapement.tier.TierFullException;
import io.lettuce.core.RedisCommandExecutionException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;

/** Puts a batch into the terms of {@code batch.lua}, and reads its reply. */
final class BatchScript {
  private static final byte[] FOR_EVER = {};

  // How the stored format begins the names of slots. The whole cache's token has no more than that.
  private static final String ENTRY = "k:";
  private static final String TOKEN = "t:";
  private static final String LOCK = "w:";
  private static final String DEPENDENTS = "d:";

  private static final byte[] YES = {'1'};
  private static final byte[] NO = {};
  private static final int ALL = Integer.MAX_VALUE;

  /** That of an eternal entry, since the policies {@code volatile-*} spare keys that have none. */
  private static final Duration LONGEST_LIFE = Duration.ofDays(1000 * 365);

  private static final byte[] NO_DEADLINE = {};

  /** It is never reached, and makes the server tell its time. */
  private static final byte[] FAR_DEADLINE = text(1L << 53);

  /** How long a batch may be under way at first. If that is too short, it is sent again. */
  private static final long FIRST_WINDOW_NANOS = TimeUnit.MILLISECONDS.toNanos(500);

  /** The server's clock had reached {@code micros} by the {@link System#nanoTime} {@code seen}. */
  private record ServerTime(long micros, long seen) {
    /** Returns the least that it will show, even if it is slow by one part in a thousand. */
    long at(long nanoTime) {
      return micros + (nanoTime - seen) / 1001;
    }
  }

  private volatile ServerTime serverTime = new ServerTime(0, System.nanoTime());
  private final CacheScripts scripts;
  private final LogWait logWait;
  private final EpochSweep sweep;
  private final byte[] logCapacity;
  private final byte[] id;

  BatchScript(CacheScripts scripts, LogWait logWait, int logCapacity) {
    this.scripts = scripts;
    this.logWait = logWait;
    this.logCapacity = text(logCapacity);
    id = text(logWait.id);
    sweep = new EpochSweep(scripts, logWait.id);
  }

  CompletableFuture<TierBatch.Result> execute(TierBatch batch) {
    return executeSome(batch, ALL);
  }

  CompletableFuture<TierBatch.Result> executeSome(TierBatch batch, int fewest) {
    return run(batch, NO_DEADLINE, fewest).thenApply(reply -> resultOf(batch, reply));
  }

  CompletableFuture<TierBatch.Result> execute(TierBatch batch, Duration within) {
    long end = System.nanoTime() + Math.min(TimeUnit.NANOSECONDS.convert(within), 1L << 60);
    return scripts.session().thenCompose(connected -> attempt(batch, end, FIRST_WINDOW_NANOS));
  }

  private CompletableFuture<TierBatch.Result> attempt(TierBatch batch, long end, long window) {
    long now = System.nanoTime();
    if (end - now <= 0) {
      return CompletableFuture.failedFuture(
          new TimeoutException("a write came too late to be made"));
    }
    long last = now + Math.min(window, end - now);
    return run(batch, text(serverTime.at(last)), ALL)
        .exceptionallyCompose(failure -> failOnceHarmless(failure, last))
        .thenCompose(
            reply ->
                reply.size() == 1
                    ? attempt(batch, end, Math.min(2 * window, end - now))
                    : completedFuture(resultOf(batch, reply)));
  }

  /** A batch whose connection broke may still be on its way, as in a proxy, until its deadline. */
  private <T> CompletableFuture<T> failOnceHarmless(Throwable failure, long deadline) {
    CompletableFuture<T> failed = new CompletableFuture<>();
    long left = deadline - System.nanoTime();
    Throwable cause = Failures.unwrap(failure);
    if (left <= 0
        || cause instanceof RedisCommandExecutionException
        || cause instanceof TierFullException) {
      failed.completeExceptionally(failure);
    } else {
      scripts.after(left, () -> failed.completeExceptionally(failure));
    }
    return failed;
  }

  private TierBatch.Result resultOf(TierBatch batch, List<@Nullable Object> reply) {
    noteRecord(batch.logRecord(), reply);
    return new TierBatch.Result(
        found(batch.conditions(), reply, 0),
        found(batch.steps(), reply, batch.conditions().size()));
  }

  CompletableFuture<Long> append(ByteBuffer logRecord) {
    return run(new TierBatch(List.of(), List.of(), logRecord), FAR_DEADLINE, ALL)
        .thenApply(reply -> requireNonNull(noteRecord(logRecord, reply)));
  }

  private @Nullable Long noteRecord(@Nullable ByteBuffer logRecord, List<@Nullable Object> reply) {
    Long sequence = (Long) reply.get(reply.size() - 1);
    if (sequence != null && logRecord != null) {
      logWait.noteOwn(sequence, logRecord.remaining());
    }
    return sequence;
  }

  private CompletableFuture<List<@Nullable Object>> run(
      TierBatch batch, byte[] deadline, int fewest) {
    int conditions = batch.conditions().size();
    byte[] kinds = new byte[conditions + batch.steps().size()];
    List<byte[]> slots = new ArrayList<>(kinds.length);
    List<byte[]> arguments = new ArrayList<>();
    arguments.add(logCapacity);
    arguments.add(id);
    arguments.add(kinds);
    arguments.add(deadline);
    arguments.add(passesWhenFull(batch) ? YES : NO);
    arguments.add(text((long) conditions + fewest));
    ByteBuffer logRecord = batch.logRecord();
    boolean writes = logRecord != null;
    boolean blind = writes && !batch.steps().isEmpty();
    for (int index = 0; index < kinds.length; index++) {
      boolean condition = index < conditions;
      Step step = condition ? batch.conditions().get(index) : batch.steps().get(index - conditions);
      slots.add(scripts.keys.slot(step.key()));
      boolean compares = step.kind() == Kind.EXPECT || step.kind() == Kind.COMPARE_AND_SET;
      boolean changes = step.kind() == Kind.WRITE || step.kind() == Kind.COMPARE_AND_SET;
      writes |= changes;
      blind &=
          step.kind() == (condition ? Kind.EXPECT : Kind.WRITE) || step.key().equals(DEPENDENTS);
      kinds[index] = (byte) (condition ? Character.toUpperCase(letterOf(step)) : letterOf(step));
      if (compares && step.expected() != null) {
        arguments.add(bytesOf(step.expected()));
      }
      if (changes && step.value() != null) {
        arguments.add(bytesOf(step.value()));
        arguments.add(millisOf(step));
      }
    }
    if (logRecord != null) {
      arguments.add(bytesOf(logRecord));
    }
    Effect effect = blind ? Effect.WRITES_BLINDLY : writes ? Effect.WRITES : Effect.READS;
    return scripts.run(Script.BATCH, slots, arguments, effect).thenApply(this::noteState);
  }

  /** Reads and removals need some small writes, and must go on. Other batches need no leave. */
  private static boolean passesWhenFull(TierBatch batch) {
    boolean writes = false;
    for (List<Step> stage : List.of(batch.conditions(), batch.steps())) {
      for (Step step : stage) {
        if (step.value() != null) {
          boolean renewsTag = step.expected() != null && step.key().startsWith(TOKEN);
          if (!renewsTag
              && !step.key().equals(TOKEN)
              && !step.key().equals(DEPENDENTS)
              && !step.key().startsWith(LOCK)) {
            return false;
          }
          writes = true;
        }
      }
    }
    return writes;
  }

  private List<@Nullable Object> noteState(List<@Nullable Object> reply) {
    if (reply.size() > 1 && reply.get(reply.size() - 3) != null) {
      sweep.ensure();
    }
    if (reply.get(Math.max(0, reply.size() - 2)) instanceof Long micros) {
      serverTime = new ServerTime(micros, System.nanoTime());
    }
    return reply;
  }

  private static char letterOf(Step step) {
    return switch (step.kind()) {
      case READ -> 'r';
      case EXPECT -> step.expected() == null ? 'n' : 'e';
      case WRITE -> step.value() == null ? 'd' : 'w';
      case COMPARE_AND_SET -> step.expected() == null ? 'a' : step.value() == null ? 'x' : 'c';
    };
  }

  /** One more for the part that is cut off, and one since the server's clock is cut off too. */
  private static byte[] millisOf(Step step) {
    Duration timeToLive = step.timeToLive();
    if (timeToLive != null && timeToLive.compareTo(LONGEST_LIFE) < 0) {
      return text(Math.max(0, timeToLive.toMillis()) + 2);
    }
    return step.key().startsWith(ENTRY) ? text(LONGEST_LIFE.toMillis()) : FOR_EVER;
  }

  private static List<@Nullable ByteBuffer> found(
      List<Step> steps, List<@Nullable Object> reply, int from) {
    List<@Nullable ByteBuffer> found = new ArrayList<>(steps.size());
    for (int index = 0; index < steps.size(); index++) {
      Object item = reply.get(from + index);
      if (item instanceof Long mark && mark == 0) {
        break;
      }
      found.add(item instanceof Long ? steps.get(index).expected() : (ByteBuffer) item);
    }
    return found;
  }
}
