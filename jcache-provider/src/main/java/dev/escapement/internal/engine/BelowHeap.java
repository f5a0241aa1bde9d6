package dev.escapement.internal.engine;

import dev.escapement.internal.concurrent.EventLoopThreads;
import dev.escapement.internal.spill.Spill;
import org.jspecify.annotations.Nullable;

/** What the rest of a cache knows of the memory and the disk below its heap, if it has any. */
public final class BelowHeap {
  static final BelowHeap NOTHING = new BelowHeap(null, false);

  private final @Nullable Spill spill;
  private final boolean hasDisk;

  BelowHeap(@Nullable Spill spill, boolean hasDisk) {
    this.spill = spill;
    this.hasDisk = hasDisk;
  }

  public boolean hasDisk() {
    return hasDisk;
  }

  /**
   * Says whether this thread is an event loop that could come to wait for the disk. Calls that
   * promise not to block then only look at the heap, and leave all else to a worker.
   */
  public boolean needsWorker() {
    return hasDisk && EventLoopThreads.includeThisThread();
  }

  /** Returns the bytes that the entries take there, with their index. */
  public long bytes() {
    return spill == null ? 0 : spill.bytesInUse();
  }

  /** Says whether the entries will be there when the cache next opens. */
  public boolean isPersistent() {
    return spill != null && spill.life.keepsEntries();
  }

  /** Has closing drop the entries, even if they are persistent. */
  public void dropWhenClosed() {
    if (spill != null) {
      spill.life.dropEntries();
    }
  }
}
