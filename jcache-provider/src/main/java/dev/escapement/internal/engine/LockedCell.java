package dev.escapement.internal.engine;

import org.jspecify.annotations.Nullable;

/**
 * A processor's view of a node that it has locked. As long as it only reads or makes a plain write,
 * and no other thread wants the key, it needs no reservation. Otherwise it goes on as a {@link
 * ReservedCell}.
 */
final class LockedCell implements EntryCell {
  private final KeyUpdater updates;
  final LockableNode node;
  final ClearMark lastClearing;
  final long thread = Thread.currentThread().getId();

  long tagSerial;
  @Nullable ReservedCell slot;

  /** A plain write, which may not need a reservation. */
  @Nullable Write staged;

  boolean ended;

  /** For {@link Recovery#lockedCells}. */
  @Nullable LockedCell nextFailed;

  LockedCell(KeyUpdater updates, LockableNode node, ClearMark lastClearing) {
    this.updates = updates;
    this.node = node;
    this.lastClearing = lastClearing;
  }

  /** Turns the lock into a reservation, unless that is done. */
  ReservedCell reserved() {
    if (slot == null) {
      slot = updates.reserve(this);
    }
    return slot;
  }

  @Override
  public Object key() {
    return node.key;
  }

  @Override
  public Object value() {
    return node.value;
  }

  @Override
  public Write.@Nullable Terms terms() {
    return node instanceof DetailedNode detailed ? detailed.terms() : null;
  }

  @Override
  public void touch() {
    updates.accesses.touch(node);
  }

  @Override
  public boolean set(Write write) {
    boolean plain = slot == null && write.isPlain() && updates.expiry.custom() == null;
    staged = plain ? write : null;
    return plain || reserved().set(write);
  }

  @Override
  public void remove() {
    staged = null;
    reserved().remove();
  }

  @Override
  public void cancel() {
    staged = null;
    if (slot != null) {
      slot.cancel();
    }
  }
}
