package dev.escapement.internal.tiering;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;

/**
 * The changes that the log has begun and not ended. Their writers may have died just after making
 * them, or be about to make them. So their names are dropped anew whenever local copies are trusted
 * for longer, and no copy of an old value outlasts maxStaleness. Only the follower's loop uses
 * this.
 */
final class OpenChanges {
  /** A writer whose change is not made within this time has long reported it as failed. */
  private static final long WATCH_NANOS = TimeUnit.SECONDS.toNanos(30);

  private static final int MOST_OPEN = 4096;

  private record Open(InvalidationRecord begin, long since) {}

  private final Map<InvalidationRecord.ChangeId, Open> open = new HashMap<>();

  /** Takes any record of another node. */
  void note(InvalidationRecord notice) {
    if (notice.ends()) {
      open.remove(notice.changeId());
    } else if (notice.begins()) {
      InvalidationRecord begin = notice;
      if (open.size() >= MOST_OPEN) {
        open.clear();
        begin =
            InvalidationRecord.begin(
                StoredFrame.uniqueId(), List.of(), List.of(TagTokens.WHOLE_CACHE));
      }
      open.put(begin.changeId(), new Open(begin, System.nanoTime()));
    }
  }

  void dropCopies(StoreLink link) {
    long now = System.nanoTime();
    for (Open change : open.values()) {
      link.apply(change.begin);
    }
    open.values().removeIf(change -> now - change.since > WATCH_NANOS);
  }
}
