package dev.escapement.internal.engine;

import dev.escapement.internal.concurrent.Fields;
import dev.escapement.internal.concurrent.LoadWaiters;
import dev.escapement.internal.eviction.LoadCost;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * One load of one key. Its leader must end it through {@link LoadCoordinator}; its gate then opens.
 * A leader that has met an {@link Error} also sets {@link #givenUp}, since that call may fail too.
 *
 * <p>A write or removal of the key detaches it. Those who have joined still get its value, but it
 * is not stored, and nobody else joins.
 */
public final class LoadInFlight extends KeyGate implements StorePermit {
  private static final VarHandle DETACHED =
      Fields.find(MethodHandles.lookup(), "detached", boolean.class);

  final Set<String> declaredTags;
  final long tagSerial;

  /** What the leader shares with those who join. */
  public final @Nullable Object attachment;

  /** Written under the segment's lock. */
  private volatile boolean detached;

  /** Who waits for the flight, if its leader ends it early when nobody does. */
  public volatile @Nullable LoadWaiters audience;

  /** The frame of its loader, from when that is called. */
  public volatile @Nullable Object frame;

  /** For the leader to chain its flights, so that it can give them all up without a call. */
  public @Nullable LoadInFlight ledBefore;

  // Only for the leader.
  long began;
  int timedKeys;
  boolean hasRenewed;

  // Published by the opening of the gate.
  @Nullable Write result;
  @Nullable Throwable failure;
  boolean abandoned;

  LoadInFlight(
      Object key,
      int hash,
      Segment segment,
      Set<String> declaredTags,
      long tagSerial,
      @Nullable Object attachment) {
    super(key, hash, segment);
    this.attachment = attachment;
    this.declaredTags = declaredTags;
    this.tagSerial = tagSerial;
    setOwner(Thread.currentThread());
  }

  /**
   * Has the value cost its share of the time from now until it is stored.
   *
   * @param now from {@link LoadCoordinator#beginning}
   * @param keys how many are loaded together, or 0 to leave the cost unknown
   */
  public void startTiming(long now, int keys) {
    began = now;
    timedKeys = now == LoadCoordinator.UNTIMED ? 0 : keys;
  }

  /** Tells the leader of a refresh whether its result was stored. */
  public boolean hasRenewed() {
    return hasRenewed;
  }

  /** Says whether no write or removal of the key has come since the flight began. */
  @Override
  public boolean isIntact() {
    return !detached;
  }

  /** The caller holds the segment's lock. */
  void detach() {
    DETACHED.setRelease(this, true);
  }

  @Override
  public long tagSerial() {
    return tagSerial;
  }

  @Override
  public int cost(CacheContents contents, long now) {
    return timedKeys == 0 || !contents.timesLoads()
        ? LoadCost.UNKNOWN
        : LoadCost.ofNanos(contents.nanosBetween(began, now) / timedKeys);
  }

  @Override
  void finishForOwner() {
    if (!isOpen()) {
      abandoned = true;
    }
    segment.recovery.engine.loads().end(this, null);
  }

  @Override
  protected String describe() {
    return "the load of key " + key;
  }

  /** Returns what a flight that has ended has loaded or found, if anything. */
  public @Nullable Write result() {
    return result;
  }
}
