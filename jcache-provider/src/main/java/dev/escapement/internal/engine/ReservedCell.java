package dev.escapement.internal.engine;

import static java.util.Objects.requireNonNull;

import org.jspecify.annotations.Nullable;

/** A cell of the engine's own table. */
public final class ReservedCell implements EntryCell {
  private final KeyUpdater updates;
  final KeyReservation reservation;

  /** Whether a listener started this operation within an outer one, which ends the reservation. */
  final boolean nested;

  @Nullable Node node;
  private @Nullable Object value;
  final long deadline;
  long tagSerial;
  final ClearMark lastClearing;

  /** For a computed value: it is stored only while this is intact. */
  @Nullable StorePermit permit;

  /** Whether the value is only a copy of its source, and so outdates no other copy. */
  boolean loaded;

  /** The node in which the commit has stored a value, if it has. */
  @Nullable Node stored;

  /** The weight that has to be evicted for that value. */
  long debt;

  @Nullable Write write;
  @Nullable Object storedKey;

  /** The node whose lifetime the write carries on, if any. */
  @Nullable Node updated;

  long lifetime;
  boolean removing;

  /** The length of the record that the commit has written below the heap. */
  int spilled;

  /** Whether the key is released and the debt is paid. */
  boolean ended;

  ReservedCell(
      KeyUpdater updates,
      KeyReservation reservation,
      boolean nested,
      long tagSerial,
      ClearMark lastClearing) {
    this.updates = updates;
    this.reservation = reservation;
    this.nested = nested;
    this.tagSerial = tagSerial;
    this.lastClearing = lastClearing;
    this.node = reservation.node;
    this.value = node == null ? null : node.value;
    this.deadline = node == null ? Node.DEAD : node.deadline();
  }

  /** Replaces a detached node by one with its value, or by none if that cannot be read. */
  void show(@Nullable Node opened) {
    node = opened;
    value = opened == null ? null : opened.value;
  }

  /** Has the listener told, in this key's order, of a change that was made outside the engine. */
  public void report(Change change) {
    reservation.segment.lock();
    try {
      reservation.announce(change);
    } finally {
      reservation.segment.held = false;
    }
  }

  @Override
  public Object key() {
    return reservation.key;
  }

  @Override
  public @Nullable Object value() {
    return value;
  }

  @Override
  public Write.@Nullable Terms terms() {
    return node instanceof DetailedNode detailed ? detailed.terms() : null;
  }

  @Override
  public void touch() {
    updates.accesses.touch(requireNonNull(node));
  }

  @Override
  public boolean set(Write write) {
    return stage(write, node);
  }

  /** Stages a write that starts a new lifetime, as a creation does. */
  void renew(Write write) {
    stage(write, null);
  }

  private boolean stage(Write staged, @Nullable Node updated) {
    storedKey = node == null ? updates.keyCopier.apply(key()) : node.key;
    this.updated = updated;
    lifetime = updates.expiry.lifetime(storedKey, staged, updated);
    boolean lives = node != null || lifetime != 0;
    write = lives ? staged : null;
    removing = !lives;
    return lives;
  }

  @Override
  public void remove() {
    write = null;
    removing = true;
  }

  @Override
  public void cancel() {
    write = null;
    removing = false;
  }
}
