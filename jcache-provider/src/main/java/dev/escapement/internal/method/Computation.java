package dev.escapement.internal.method;

import dev.escapement.EntryOptions;
import dev.escapement.internal.depend.LoadFrame;
import dev.escapement.internal.depend.ThreadScope;
import dev.escapement.jcache.PendingLoad;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * One run of a method, and the loads and puts that wait for its result. They all depend on what it
 * reads.
 */
public final class Computation {
  private static final LoadFrame OUTSIDE = new LoadFrame(null, "", false, null);

  private final Caller caller;
  private @Nullable PendingLoad<?> first;
  private volatile @Nullable LoadFrame frame;

  /** A cache that the result may be put into. */
  private volatile @Nullable MethodCache target;

  /** Whether the frame is that of a put, so that no load of the provider's ends it. */
  private volatile boolean onlyPuts;

  public Computation(Caller caller) {
    this.caller = caller;
  }

  /** Does some work as a part of a load, or with null of none, whatever this thread is running. */
  public static <T extends @Nullable Object> T within(@Nullable LoadFrame load, Supplier<T> work) {
    if (load == ThreadScope.frame()) {
      return work.get();
    }
    LoadFrame before = ThreadScope.enter(load == null ? OUTSIDE : load);
    try {
      return work.get();
    } finally {
      ThreadScope.leave(before);
    }
  }

  /** As {@link #within}, for work without a result. */
  public static void runWithin(@Nullable LoadFrame load, Runnable work) {
    ThreadScope.run(load == null && ThreadScope.frame() != null ? OUTSIDE : load, work);
  }

  public static LoadFrame frameOf(PendingLoad<?> load) {
    return ((LoadFrame.Holder) load).frame();
  }

  /** Begins the load that follows a miss. */
  public PendingLoad<Object> begin(MethodCache cache, Object key) {
    PendingLoad<Object> load = within(caller.outer, () -> cache.flushed().beginLoad(key));
    synchronized (this) {
      if (first == null) {
        first = load;
        frame = frameOf(load);
      } else {
        load.computedBy(first);
      }
    }
    return load;
  }

  /** Says, before the method runs, that its result may be put into a cache. */
  public void mayPutInto(MethodCache cache) {
    target = cache;
  }

  /** Runs the method. */
  public <T extends @Nullable Object> T run(Supplier<T> method) {
    MethodCache cache = target;
    if (frame == null && cache != null) {
      onlyPuts = true;
      frame = new LoadFrame(cache.tracked(), "", false, caller.outer);
    }
    LoadFrame own = frame;
    return own == null
        ? method.get()
        : within(own, first instanceof LoadFrame.Holder load ? () -> load.traced(method) : method);
  }

  /** Returns what the method has read, or null if nothing waits for its result. */
  public @Nullable LoadFrame frame() {
    return frame;
  }

  /** Says whether the method has run within a load that gets its outcome. */
  public boolean hasHeir() {
    LoadFrame own = frame;
    return own != null && own.heirIn(caller.outer) != null;
  }

  /**
   * Makes the caller's own load depend on an outcome that is not stored.
   *
   * @param options returns what it would have been stored with
   */
  public void passOn(Supplier<EntryOptions> options) {
    LoadFrame own = frame;
    LoadFrame heir = own == null ? null : own.heirIn(caller.outer);
    if (own != null && heir != null) {
      own.passTo(heir);
      try {
        heir.inherit(caller.own(options.get()));
      } catch (RuntimeException unknown) {
        heir.doNotStore(); // Its tags need not work for a result that is not stored.
      }
    }
  }

  /** Ends the frame if no load does. */
  public void end() {
    LoadFrame own = frame;
    if (own != null && onlyPuts) {
      own.end();
      own.passTo(caller.outer);
    }
  }
}
