package dev.escapement.internal.method;

import dev.escapement.internal.audit.Audit;
import dev.escapement.internal.audit.Reload;
import dev.escapement.internal.core.CacheCore;
import dev.escapement.internal.depend.LoadFrame;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/** A cache's {@link Audit}, for annotated methods of any framework. */
public final class MethodAudit {
  /** One call of a method that does nothing with the caches but read. */
  public interface Call {
    String name();

    /** Calls the method again, on any thread, and returns its result as that would be stored. */
    CompletableFuture<?> callAgain() throws Exception;
  }

  private final MethodCache cache;
  private final CacheCore<Object, ?> core;
  private final Audit audit;

  MethodAudit(MethodCache cache, CacheCore<Object, ?> core, Audit audit) {
    this.cache = cache;
    this.core = core;
    this.audit = audit;
  }

  /** Returns the share of the calls that are to be {@linkplain #check checked}. */
  public double share() {
    return audit.share;
  }

  private static List<Integer> hashesOf(@Nullable Object[] arguments) {
    return Arrays.stream(arguments).map(each -> Arrays.deepHashCode(new Object[] {each})).toList();
  }

  /** Notes a result that is about to be stored under the caller's own form of a key. */
  public void loaded(
      Object key, @Nullable Object result, String method, @Nullable Object[] arguments) {
    audit.loaded(key, result, method, hashesOf(arguments));
  }

  /**
   * Checks a share of the reads that bring nothing but a loader, whose result is stored as it is.
   */
  public void sample(Object key, Caller caller, @Nullable String name, Callable<?> loader) {
    if (!audit.samples()) {
      return;
    }
    check(
        key,
        caller,
        ResultPolicy.NONE,
        new Object[0],
        new Call() {
          @Override
          public String name() {
            return name == null ? Audit.nameOf(loader) : name;
          }

          @Override
          public CompletableFuture<?> callAgain() throws Exception {
            return CompletableFuture.<@Nullable Object>completedFuture(loader.call());
          }
        });
  }

  /** As {@link Audit#check}, on the caller's thread, for the caller's own form of a key. */
  public void check(
      Object key, Caller caller, ResultPolicy policy, @Nullable Object[] arguments, Call call) {
    List<Integer> hashes = hashesOf(arguments);
    audit.check(
        core.entries.key(key),
        new Reload() {
          @Override
          public String name() {
            return call.name();
          }

          @Override
          public @Nullable Object read(Object stored) {
            return cache.resultOf(core.entries.value(stored));
          }

          @Override
          public CompletableFuture<?> start(LoadFrame frame) throws Exception {
            return call.callAgain();
          }

          @Override
          public Executor captureContext() {
            CarriedContext context = policy.context(caller);
            return task ->
                context.carry(
                    () -> {
                      task.run();
                      return true;
                    },
                    () -> false);
          }

          @Override
          public List<Integer> arguments() {
            return hashes;
          }

          @Override
          public boolean keyReadsThread() {
            return policy.mayDependOnThread();
          }

          @Override
          public @Nullable CompletableFuture<?> ready() {
            return policy.subscription();
          }
        });
  }
}
