package dev.escapement.internal.eviction;

import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Drops exactly the least recently used entry that weighs anything. */
final class LruPolicy implements EvictionPolicy {
  /*
   * Hits reorder the queue, so every method takes this policy's own lock and calls nothing outside
   * while it has it. Stamping hits without a lock would leave the sorting to the next eviction, which
   * would then pause for as long as it takes to sort every entry that was read since the last.
   *
   * A hit changes the places of held entries, but never shows one as untracked: the engine asks that
   * under its own lock only.
   */
  private final ReentrantLock lock = new ReentrantLock();
  private final Chunks chunks = new Chunks();
  private final EntryQueue order = new EntryQueue(chunks);
  private final EntryQueue weightless = new EntryQueue(chunks);
  private @Nullable Tracked newest;

  @Override
  public void onHit(Tracked entry) {
    lock.lock();
    try {
      if (entry.isTracked()) {
        queueFor(entry).moveToBack(entry);
      }
    } finally {
      lock.unlock();
    }
  }

  @Override
  public void add(Tracked entry) {
    lock.lock();
    try {
      queueFor(entry).add(entry);
      newest = entry;
    } finally {
      lock.unlock();
    }
  }

  @Override
  public void replace(Tracked old, Tracked entry) {
    remove(old);
    add(entry);
  }

  @Override
  public void remove(Tracked entry) {
    lock.lock();
    try {
      release(entry);
    } finally {
      lock.unlock();
    }
  }

  @Override
  public @Nullable Tracked evict() {
    lock.lock();
    try {
      Tracked victim = order.firstExcept(newest);
      if (victim == null) {
        victim = weightless.firstExcept(newest);
      }
      if (victim == null) {
        victim = newest;
      }
      if (victim != null) {
        release(victim);
      }
      return victim;
    } finally {
      lock.unlock();
    }
  }

  private void release(Tracked entry) {
    queueFor(entry).remove(entry);
    if (entry == newest) {
      newest = null;
    }
  }

  private EntryQueue queueFor(Tracked entry) {
    return entry.weight() == 0 ? weightless : order;
  }

  @Override
  public void audit(Consumer<Tracked> visitor) {
    lock.lock();
    try {
      order.audit(visitor);
      weightless.audit(visitor);
      EntryQueue.check(newest == null || newest.isTracked(), "a removed entry is still referenced");
    } finally {
      lock.unlock();
    }
  }
}
