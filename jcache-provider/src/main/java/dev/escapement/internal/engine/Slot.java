package dev.escapement.internal.engine;

import static java.util.Objects.requireNonNull;

import org.jspecify.annotations.Nullable;

/**
 * An operation's view of one reserved key. Presence is decided once, when the slot is made. A
 * change is only staged here: it takes effect if the operation returns normally.
 */
public final class Slot {
  private final Updates updates;
  final Reservation reservation;
  final int hash;

  /** Whether a listener started this operation within an outer one, which ends the reservation. */
  final boolean nested;

  final @Nullable Node node;
  private final @Nullable Object value;
  final long deadline;
  long tagSerial;

  /** For the result of a load: it is stored only while this flight is attached. */
  @Nullable Flight flight;

  @Nullable Write write;
  @Nullable Object storedKey;
  long lifetime;
  boolean removing;

  Slot(Updates updates, Reservation reservation, int hash, boolean nested, @Nullable Node node) {
    this.updates = updates;
    this.reservation = reservation;
    this.hash = hash;
    this.nested = nested;
    this.node = node;
    this.value = node == null ? null : node.value;
    this.deadline = node == null ? Node.DEAD : node.deadline;
  }

  public Object key() {
    return reservation.key;
  }

  /** Returns the value that the key had when the operation began. */
  public @Nullable Object value() {
    return value;
  }

  /** Counts the operation as a read of the present value, for eviction and expiry. */
  public void touch() {
    updates.accesses.record(requireNonNull(node));
  }

  /**
   * Stages a write.
   *
   * @return false if the entry would be new and its lifetime is zero, so that nothing is stored
   */
  public boolean set(Write write) {
    return stage(write, node);
  }

  /** Stages a write that starts a new lifetime, as a creation does. */
  void renew(Write write) {
    stage(write, null);
  }

  private boolean stage(Write staged, @Nullable Node updated) {
    storedKey = node == null ? updates.keyCopier.apply(key()) : node.key;
    lifetime = updates.expiry.lifetime(staged, updated);
    boolean stored = node != null || lifetime != 0;
    write = stored ? staged : null;
    removing = !stored;
    return stored;
  }

  /** Stages a removal. Even for an absent key, that defeats a load in flight. */
  public void remove() {
    write = null;
    removing = true;
  }

  /** Takes back what was staged. */
  public void cancel() {
    write = null;
    removing = false;
  }
}
