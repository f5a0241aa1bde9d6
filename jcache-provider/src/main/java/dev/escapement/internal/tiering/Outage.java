package dev.escapement.internal.tiering;

import java.util.concurrent.atomic.AtomicBoolean;

/** What the caches of a namespace know of its outage, so that they warn once and wait once. */
final class Outage {
  private final AtomicBoolean reported = new AtomicBoolean();

  /** Whether one of them has repeated its replay in vain as it closed. */
  volatile boolean hasOutlastedReplay;

  /** Whether one of them has failed to free its dead slots as it closed. */
  volatile boolean hasFailedPurge;

  /** Notes that the user is being told, and says whether that is the first time. */
  boolean report() {
    return !reported.getAndSet(true);
  }

  void end() {
    reported.set(false);
    hasOutlastedReplay = false;
    hasFailedPurge = false;
  }
}
