package dev.escapement.internal.engine;

import dev.escapement.internal.concurrent.Fields;
import dev.escapement.internal.eviction.LoadCost;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.lang.ref.Reference;
import java.lang.ref.ReferenceQueue;
import java.lang.ref.WeakReference;
import java.util.Set;
import java.util.function.Function;

/**
 * Guards values that callers compute by themselves. Unlike a {@link LoadInFlight}, a watch makes
 * nobody wait, any number may be open on a key, and one that is never closed does no harm.
 */
public final class KeyWatches {
  /*
   * The open watches of a key share one Listing in its segment, under that segment's lock. A write or
   * removal of the key takes the listing out and marks it. The storing of a loaded value does not, so
   * of several values that were computed side by side the last one stays.
   *
   * A listing refers weakly to a token that only its watches hold. So a listing whose watches were
   * dropped without closing comes up in `dropped`, and the next watch that is opened takes it out.
   */

  private final CacheContents contents;
  private final KeyUpdater updates;
  private final EntryRemover removals;
  private final ReferenceQueue<Object> dropped = new ReferenceQueue<>();

  KeyWatches(CacheContents contents, KeyUpdater updates, EntryRemover removals) {
    this.contents = contents;
    this.updates = updates;
    this.removals = removals;
  }

  /** Begins to watch a key, which must not change from now on. */
  public Watch open(Object key) {
    for (Reference<?> gone = dropped.poll(); gone != null; gone = dropped.poll()) {
      leave((Listing) gone, true);
    }
    int hash = NodeTable.hash(key);
    if (contents.lower != null || contents.table.find(key, hash) != null) {
      removals.findLiving(key, hash); // A dead entry has its event before the new one.
    }
    Segment segment = contents.table.segment(hash);
    segment.lock();
    try {

      long tagSerial = contents.tags.serial();
      Listing listing = segment.listing(key);
      Object token = listing == null ? null : listing.get();
      if (listing == null || token == null) {
        segment.defeatWatch(key);
        token = new Object();
        listing = new Listing(key, hash, segment, token, dropped);
        listing.firstTagSerial = tagSerial;
        segment.list(listing);
      }
      listing.watchers++;
      return new Watch(listing, token, tagSerial);
    } finally {
      try {
        segment.unlock();
      } catch (Error noRoomForTheCall) {
        segment.held = false;
      }
    }
  }

  private static void leave(Listing listing, boolean all) {
    Segment segment = listing.segment;
    segment.lock();
    try {
      if (all || --listing.watchers == 0) {
        segment.unlist(listing);
      }
    } finally {
      try {
        segment.unlock();
      } catch (Error noRoomForTheCall) {
        segment.held = false;
      }
    }
  }

  /** What a segment knows of the watches of one key. */
  static final class Listing extends WeakReference<Object> {
    private static final VarHandle DEFEATED =
        Fields.find(MethodHandles.lookup(), "defeated", boolean.class);

    final Object key;
    final int hash;
    final Segment segment;
    long firstTagSerial;
    int watchers;
    private volatile boolean defeated;

    Listing(Object key, int hash, Segment segment, Object token, ReferenceQueue<Object> dropped) {
      super(token, dropped);
      this.key = key;
      this.hash = hash;
      this.segment = segment;
    }

    boolean isIntact() {
      return !defeated;
    }

    /** The caller holds the segment's lock. */
    void defeat() {
      DEFEATED.setRelease(this, true);
    }
  }

  /** One caller's watch. It ends with one call of {@link #store} or of {@link #close}. */
  public final class Watch implements StorePermit {
    private final Listing listing;
    private final Object token;
    private final long tagSerial;
    private int cost = CacheContents.SINCE_MISS;

    private Watch(Listing listing, Object token, long tagSerial) {
      this.listing = listing;
      this.token = token;
      this.tagSerial = tagSerial;
    }

    /**
     * Stores a value unless its key was written or removed, or one of its tags was removed, since
     * the watch began. Returns whether it did.
     */
    public boolean store(Write write) {
      return store(write, false);
    }

    /** As above. A put outdates the key's other watches, which a loaded value does not. */
    public boolean store(Write write, boolean isPut) {
      try {
        return isIntact()
            && ((!isPut && updates.unreserved.put(listing.key, write, this))
                || storeReserved(write, isPut));
      } finally {
        close();
      }
    }

    private boolean storeReserved(Write write, boolean isPut) {
      Function<ReservedCell, ReservedCell> staging =
          slot -> {
            slot.permit = this;
            slot.loaded = !isPut;
            slot.tagSerial = tagSerial;
            slot.renew(write);
            return slot;
          };
      return updates.update(listing.key, KeyUpdater.Kind.ONCE, staging).stored != null;
    }

    @Override
    public boolean isIntact() {
      return listing.isIntact();
    }

    @Override
    public long tagSerial() {
      return tagSerial;
    }

    @Override
    public int cost(CacheContents same, long now) {
      return cost;
    }

    /** Notes that the value is ready, after a load with that {@link LoadCoordinator#beginning}. */
    public void loadedSince(long began) {
      if (began != LoadCoordinator.UNTIMED && contents.timesLoads()) {
        cost = LoadCost.ofNanos(contents.nanosBetween(began, contents.clock.reference().now()));
      }
    }

    /** Says whether {@link #store} would store a value with these tags now. */
    public boolean admits(Set<String> tags) {
      return isIntact() && !contents.tags.removedSince(tags, tagSerial);
    }

    public void close() {
      try {
        leave(listing, false);
      } finally {
        Reference.reachabilityFence(token);
      }
    }
  }
}
