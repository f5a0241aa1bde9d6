package dev.escapement.internal.tiering;

import dev.escapement.RemovalCause;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.engine.Change;
import dev.escapement.internal.engine.EntryCell;
import dev.escapement.internal.engine.Write;
import dev.escapement.internal.entry.EncodedValue;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** An operation's view of an entry in the tier, with the change that it has staged. */
final class RemoteCell implements EntryCell {
  private final Object key;
  private final RemoteReads reads;
  private final Runnable beforeChange;
  final @Nullable EncodedValue present;
  @Nullable EncodedValue next;
  boolean changes;
  boolean touched;

  /** The last argument runs before a change is staged, and so before the writer is called. */
  RemoteCell(Object key, @Nullable EncodedValue present, RemoteReads reads, Runnable beforeChange) {
    this.key = key;
    this.present = present;
    this.reads = reads;
    this.beforeChange = beforeChange;
  }

  @Override
  public Object key() {
    return key;
  }

  @Override
  public @Nullable Object value() {
    return present;
  }

  @Override
  public Write.@Nullable Terms terms() {
    return present == null
        ? null
        : new Write.Terms(
            present.facts().tags(),
            1,
            present.facts().ownLifetime() ? Write.SAME_DEADLINE : Write.CACHE_RULES,
            QuantizedClock.NEVER,
            null,
            0);
  }

  @Override
  public void touch() {
    touched = true;
  }

  @Override
  public boolean set(Write write) {

    beforeChange.run();
    long lifetime = reads.lifetimeOf(key, write, present);
    changes = true;
    next = present == null && lifetime == 0 ? null : reads.stamp(write, lifetime, present);
    return next != null;
  }

  @Override
  public void remove() {
    beforeChange.run();
    changes = true;
    next = null;
  }

  @Override
  public void cancel() {
    changes = false;
  }

  /** Returns what listeners are to hear, if anything. */
  Optional<Change> change(Object storedKey) {
    RemovalCause cause =
        present == null ? null : next == null ? RemovalCause.REMOVED : RemovalCause.REPLACED;
    return present == null && next == null
        ? Optional.empty()
        : Optional.of(new Change(storedKey, present, next, cause, true));
  }
}
