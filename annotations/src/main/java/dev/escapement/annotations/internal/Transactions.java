package dev.escapement.annotations.internal;

import dev.escapement.internal.method.Caller;
import dev.escapement.internal.method.Fences;
import dev.escapement.internal.method.OpenTransaction;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A container's transactions, of which none counts as read-only. Each manager, known by its fences,
 * has its own part of one.
 *
 * @param <T> what stands for a transaction
 */
public abstract class Transactions<T> {
  private record Part(Object transaction, Fences fences) {}

  private final Map<Part, OpenTransaction> open = new ConcurrentHashMap<>();
  private @Nullable Transactions<?> others;

  /**
   * Takes, before any use, those of another kind, which count for a caller without one of these.
   */
  public final Transactions<T> orElse(@Nullable Transactions<?> others) {
    this.others = others;
    return this;
  }

  /**
   * Returns the Jakarta Transactions of a container, or null if it has none.
   *
   * @param beans gives the container's bean of a type, or null
   */
  public static @Nullable Transactions<?> find(Function<Class<?>, @Nullable Object> beans) {
    return isPresent("jakarta.transaction.Status") ? JakartaTransactions.findIn(beans) : null;
  }

  /** Says whether an optional library is there. */
  public static boolean isPresent(String className) {
    try {
      Class.forName(className, false, Transactions.class.getClassLoader());
      return true;
    } catch (ClassNotFoundException absent) {
      return false;
    }
  }

  /** Returns this thread's transaction, or null if it has none or that has committed. */
  protected abstract @Nullable T active();

  /** Listens to this thread's transaction, or returns false if that can only roll back. */
  protected abstract boolean listen(
      T transaction, Runnable beforeCommit, Consumer<Boolean> afterEnd);

  /** Returns this thread's transaction, if it has one that has used the caches. */
  final @Nullable OpenTransaction known(Fences fences) {
    T transaction = active();
    if (transaction == null) {
      return others == null ? null : others.known(fences);
    }
    OpenTransaction own = open.get(new Part(transaction, fences));
    return own == null || own.hasEnded() ? null : own;
  }

  /** Returns this thread's transaction, if it has one, and follows that from now on. */
  final @Nullable OpenTransaction current(Fences fences) {
    T transaction = active();
    if (transaction == null) {
      return others == null ? null : others.current(fences);
    }
    Part part = new Part(transaction, fences);
    OpenTransaction own = open.get(part);
    return own != null ? own : join(transaction, part);
  }

  /** Says whether a transaction belongs to a subscriber, and so to no thread. */
  protected boolean isReactive(T transaction) {
    return false;
  }

  /** Says whether a transaction that has not reported a commit is known to be rolled back. */
  protected boolean tellsOutcome() {
    return true;
  }

  /** Says whether this thread may be in a transaction and must not block. */
  protected boolean isEventLoop() {
    return false;
  }

  /** The cached methods that are under way have not met it, so it may have begun in them. */
  private OpenTransaction join(T transaction, Part part) {
    OpenTransaction own = new OpenTransaction(part.fences, false, isReactive(transaction));
    OpenTransaction first = open.putIfAbsent(part, own);
    if (first != null) {
      return first;
    }
    boolean isInner = tellsOutcome() && (Caller.anyIsRunning() || Caller.anyIsSubscribed());
    Consumer<Boolean> around = isInner ? Caller.reactiveTransactionBegins() : committed -> {};
    Consumer<Boolean> end =
        committed -> {
          try {
            around.accept(committed);
            own.settle(committed, true);
          } finally {
            open.remove(part, own);
          }
        };
    boolean follows = false;
    try {
      follows = listen(transaction, isInner ? Caller::transactionCommits : () -> {}, end);
    } finally {
      if (!follows) {
        end.accept(false);
      }
    }
    if (follows) {
      Caller.transactionBegun();
    }
    return own;
  }
}
