package dev.escapement.internal.sizing;

import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The removals of tags that some miniature may not have applied yet. */
final class RemovedTags {
  private static final int MOST = 256;

  private final Map<Integer, Integer> serials = new HashMap<>();
  private int serial;

  /** Returns how many removals there have been. The count wraps around. */
  int serial() {
    return serial;
  }

  /** Returns the serial followed by the tags' hashes, or null if there are none. */
  int @Nullable [] stamp(int[] tags) {
    if (tags.length == 0) {
      return null;
    }
    int[] stamped = new int[tags.length + 1];
    stamped[0] = serial;
    System.arraycopy(tags, 0, stamped, 1, tags.length);
    return stamped;
  }

  /** Notes a removal. If this returns true, apply all of them and then {@link #forget} them. */
  boolean add(int tag) {
    serials.put(tag, ++serial);
    return serials.size() >= MOST;
  }

  void forget() {
    serials.clear();
  }

  /** Says whether one of these tags was removed after they were stamped. */
  boolean kills(int @Nullable [] stamped) {
    if (stamped == null || stamped[0] == serial) {
      return false;
    }
    for (int index = 1; index < stamped.length; index++) {
      Integer removed = serials.get(stamped[index]);
      if (removed != null && removed - stamped[0] > 0) {
        return true;
      }
    }
    return false;
  }
}
