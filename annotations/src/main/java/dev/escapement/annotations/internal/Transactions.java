package dev.escapement.annotations.internal;

import dev.escapement.internal.method.Fences;
import dev.escapement.internal.method.OpenTransaction;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A container's transactions. Each manager, known by its fences, has its own part of one. */
public interface Transactions {
  /**
   * Returns the Jakarta Transactions of a container, or null if it has none.
   *
   * @param beans gives the container's bean of a type, or null
   */
  static @Nullable Transactions find(Function<Class<?>, @Nullable Object> beans) {
    return isPresent("jakarta.transaction.Status") ? JakartaTransactions.find(beans) : null;
  }

  /** Says whether an optional library is there. */
  static boolean isPresent(String className) {
    try {
      Class.forName(className, false, Transactions.class.getClassLoader());
      return true;
    } catch (ClassNotFoundException absent) {
      return false;
    }
  }

  /** Returns this thread's transaction, if it has one, and follows that from now on. */
  @Nullable OpenTransaction current(Fences fences);

  /** Returns this thread's transaction, if it has one that has used the caches. */
  @Nullable OpenTransaction known(Fences fences);

  /** Tells the cached methods that this thread is running of the transaction that it has begun. */
  void begun();
}
