package dev.escapement.internal.method;

import dev.escapement.EntryOptions;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** How the results of one call are made and stored. The defaults store every result as it is. */
public interface ResultPolicy extends CarriedContext.Keys {
  ResultPolicy NONE = new ResultPolicy() {};

  /** Returns the options of a result, or null if it is not to be stored. */
  default @Nullable EntryOptions optionsOf(MethodCache cache, Object key, @Nullable Object result) {
    return EntryOptions.defaults();
  }

  /** Returns the options that a result would have if nothing ruled it out. */
  default EntryOptions optionsIfStored(MethodCache cache, Object key, @Nullable Object result) {
    return EntryOptions.defaults();
  }

  /** Returns the options that are known before there is a result. */
  default EntryOptions forReads(MethodCache cache) {
    return EntryOptions.defaults();
  }

  /** Says whether a failure is one of the source, for which an expired result may stand in. */
  default boolean fallsBackOn(Throwable failure) {
    return SourceFailures.includes(failure);
  }

  /** Says whether the caller may wait for a load that is under way. If not, it loads privately. */
  default boolean mayJoin() {
    return true;
  }

  /** Returns what completes once the result has a subscriber, or null if it is no publisher. */
  default @Nullable CompletableFuture<?> subscription() {
    return null;
  }

  /** Returns the caller's context. The first call is on the caller's thread. */
  default CarriedContext context(Caller caller) {
    return new CarriedContext(caller, this);
  }

  @Override
  default Object madeHere() {
    return List.of();
  }

  @Override
  default Object maker() {
    return getClass();
  }

  @Override
  default boolean mayDependOnThread() {
    return false;
  }

  @Override
  default String notCarried() {
    return "A loader cannot run in the background, since its caller's tenant is not carried there";
  }
}
