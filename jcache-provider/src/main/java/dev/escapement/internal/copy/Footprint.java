package dev.escapement.internal.copy;

import java.util.ArrayDeque;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.Queue;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Estimates the heap that the entries of one cache retain. It walks each entry, since one value in
 * a thousand may be larger than all the others together.
 *
 * <p>The nth entry that refers to an object is charged 1/n² of it. So a part that many entries
 * share, such as a product's category, counts less than twice in all.
 */
public final class Footprint {
  /** Only the objects nearest to a value are looked up. The others go with their owners. */
  private static final int MOST_SIGHTED = 256;

  private static final long BOX = HeapLayout.ofInstance(Integer.class);
  private static final long WIDE_BOX = HeapLayout.ofInstance(Long.class);

  /** A tag's record, its list of members and its link in the map of tags. */
  private static final long TAG = 3 * HeapLayout.ofObject(3, Integer.BYTES);

  /** Made on first use. Of two that threads make at once, one is lost. */
  private @Nullable Sightings sightings;

  /** Returns the bytes of a key and a stored value, with all that they refer to. */
  @SuppressWarnings("ReferenceEquality") // One object takes its room once.
  public long of(Object key, Object value) {
    long keyBytes = key == value ? 0 : ofSimple(key);
    long valueBytes = ofSimple(value);
    return keyBytes >= 0 && valueBytes >= 0 ? keyBytes + valueBytes : new Walk(key).run(key, value);
  }

  /** Returns the bytes that an entry's tags add. */
  public long ofTags(Object key, Set<String> tags) {
    if (tags.isEmpty()) {
      return 0;
    }
    double bytes = 3 * HeapLayout.ofArray(tags.size(), HeapLayout.REFERENCE);
    for (String tag : tags) {
      bytes += (TAG + JdkFootprints.of(tag)) * shareOf(tag.hashCode(), key.hashCode());
    }
    return (long) bytes;
  }

  /** Returns -1 for an object that needs a walk. */
  private static long ofSimple(Object object) {
    if (object instanceof String text) {
      return JdkFootprints.of(text);
    } else if (object instanceof byte[] bytes) {
      return HeapLayout.ofArray(bytes.length, 1);
    }
    return object instanceof Long ? WIDE_BOX : object instanceof Integer ? BOX : -1;
  }

  private double shareOf(int hash, int keyHash) {
    Sightings known = sightings;
    if (known == null) {
      known = new Sightings();
      sightings = known;
    }
    int count = known.add(hash, keyHash);
    return count == Sightings.MOST ? 0 : 1.0 / (count * count);
  }

  private record Part(Object object, ClassFootprint type, double share) {}

  /** Visits each object once, the nearest first. */
  private final class Walk implements Consumer<@Nullable Object> {
    private final int keyHash;
    private final Set<Object> seen = Collections.newSetFromMap(new IdentityHashMap<>());
    private final Queue<Part> waiting = new ArrayDeque<>();

    /** The share of the object whose parts are being added. */
    private double ownerShare;

    Walk(Object key) {
      keyHash = key.hashCode();
    }

    long run(Object key, Object value) {
      addWhole(value);
      addWhole(key);
      double bytes = 0;
      for (Part part = waiting.poll(); part != null; part = waiting.poll()) {
        ownerShare = part.share;
        bytes += part.share * part.type.measure(part.object, this);
      }
      return (long) bytes;
    }

    private void addWhole(Object root) {
      if (!(root instanceof Enum<?>) && seen.add(root)) {
        waiting.add(new Part(root, ClassFootprint.of(root.getClass()), 1));
      }
    }

    @Override
    public void accept(@Nullable Object object) {
      if (object == null) {
        return;
      }
      ClassFootprint type = ClassFootprint.of(object.getClass());
      if (type.borrowed || !seen.add(object)) {
        return;
      }
      double share =
          seen.size() > MOST_SIGHTED
              ? ownerShare
              : Math.min(ownerShare, shareOf(System.identityHashCode(object), keyHash));
      if (share > 0) {
        waiting.add(new Part(object, type, share));
      }
    }
  }
}
