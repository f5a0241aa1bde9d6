package dev.escapement.internal.store;

import dev.escapement.RemovalCause;
import dev.escapement.internal.engine.Change;
import dev.escapement.internal.engine.EntryCell;
import dev.escapement.internal.engine.Expiry;
import dev.escapement.internal.engine.Write;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** An operation's view of an entry in the tier, with the change that it has staged. */
final class RemoteCell implements EntryCell {
  private final Object key;
  private final Expiry expiry;
  private final EntryEnvelopes envelopes;
  private final Runnable beforeChange;
  final @Nullable EncodedValue present;
  @Nullable EncodedValue next;
  boolean changes;
  boolean touched;

  /** The last argument runs before a change is staged, and so before the writer is called. */
  RemoteCell(
      Object key,
      @Nullable EncodedValue present,
      Expiry expiry,
      EntryEnvelopes envelopes,
      Runnable beforeChange) {
    this.key = key;
    this.present = present;
    this.expiry = expiry;
    this.envelopes = envelopes;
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
  public @Nullable Object memo() {
    return null;
  }

  @Override
  public void touch() {
    touched = true;
  }

  @Override
  public boolean set(Write write) {
    envelopes.check(key, write);
    beforeChange.run();
    long lifetime =
        expiry.lifetime(
            key,
            write,
            present == null || present.facts().ownLifetime()
                ? Expiry.CREATES
                : present.facts().deadline());
    changes = true;
    next = present == null && lifetime == 0 ? null : envelopes.stamp(write, lifetime, present);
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
