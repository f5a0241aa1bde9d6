package dev.escapement.internal.copy;

import dev.escapement.internal.DependencyNames;
import java.util.ArrayDeque;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.Queue;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.ObjLongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Estimates the heap that the entries of one cache retain. It walks each entry, since one value in
 * a thousand may be larger than all the others together.
 *
 * <p>The nth entry that refers to an object is charged 1/n² of it. So a part that many entries
 * share, such as a product's category, counts less than twice in all. Once its first entries have
 * left, only a {@link RetainedHeap} finds it.
 */
public final class Footprint {
  /** Only the objects nearest to a value are looked up. The others go with their owners. */
  private static final int MOST_LOOK_UPS = 256;

  private static final long BOX = HeapLayout.ofInstance(Integer.class);
  private static final long WIDE_BOX = HeapLayout.ofInstance(Long.class);

  /** A tag's record, its list of members and its link in the map of tags. */
  private static final long TAG = 3 * HeapLayout.ofObject(3, Integer.BYTES);

  /** What the end of its name takes, and its place in the index. */
  private static final long DEPENDENCY = 12;

  /** Made on first use. Of two that threads make at once, one is lost. */
  private @Nullable OwnerCounts owners;

  /** Returns the bytes of a key and a stored value, with all that they refer to. */
  @SuppressWarnings("ReferenceEquality") // One object takes its room once.
  public long of(Object key, Object value) {
    long keyBytes = key == value ? 0 : ofSimple(key);
    long valueBytes = ofSimple(value);
    return keyBytes >= 0 && valueBytes >= 0
        ? keyBytes + valueBytes
        : walk(key, value, (object, bytes) -> {});
  }

  /** Returns the bytes that an entry's tags add. */
  public long ofTags(Object key, Set<String> tags) {
    if (tags.isEmpty()) {
      return 0;
    }
    double bytes = 3 * HeapLayout.ofArray(tags.size(), HeapLayout.REFERENCE);
    for (String tag : tags) {
      bytes +=
          DependencyNames.isDependency(tag)
              ? DEPENDENCY
              : (TAG + ClassFootprint.ofString(tag)) * shareOf(tag.hashCode(), key.hashCode());
    }
    return (long) bytes;
  }

  /** Returns -1 for an object that needs a walk. */
  private static long ofSimple(Object object) {
    if (object instanceof String text) {
      return ClassFootprint.ofString(text);
    } else if (object instanceof byte[] bytes) {
      return HeapLayout.ofArray(bytes.length, 1);
    }
    return object instanceof Long ? WIDE_BOX : object instanceof Integer ? BOX : -1;
  }

  private double shareOf(int hash, int keyHash) {
    OwnerCounts known = owners;
    if (known == null) {
      known = new OwnerCounts();
      owners = known;
    }
    int count = known.add(hash, keyHash);
    return count == OwnerCounts.MOST ? 0 : 1.0 / (count * count);
  }

  /**
   * Shows each object of an entry and its bytes, apart from those that very many entries share.
   * Returns what the entry is charged.
   */
  long walk(Object key, Object value, ObjLongConsumer<Object> visitor) {
    return new Walk(key).run(key, value, visitor);
  }

  private record Part(Object object, ClassFootprint type, double share) {}

  /** Visits each object once, the nearest first. */
  private final class Walk implements Consumer<@Nullable Object> {
    private final int keyHash;
    private final Set<Object> seen = Collections.newSetFromMap(new IdentityHashMap<>());
    private final Queue<Part> waiting = new ArrayDeque<>();
    private int lookUps;

    /** The share of the object whose parts are being added. */
    private double ownerShare;

    Walk(Object key) {
      keyHash = key.hashCode();
    }

    long run(Object key, Object value, ObjLongConsumer<Object> visitor) {
      addWhole(value);
      addWhole(key);
      double bytes = 0;
      for (Part part = waiting.poll(); part != null; part = waiting.poll()) {
        ownerShare = part.share;
        long own = part.type.measure(part.object, this);
        visitor.accept(part.object, own);
        bytes += part.share * own;
      }
      return (long) bytes;
    }

    private void addWhole(Object root) {
      ClassFootprint type = ClassFootprint.of(root.getClass());
      if (!type.borrowed && seen.add(root)) {
        waiting.add(new Part(root, type, 1));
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
      double share = ownerShare;
      if (lookUps < MOST_LOOK_UPS && !type.isLink) {
        lookUps++;
        share = Math.min(share, shareOf(System.identityHashCode(object), keyHash));
      }
      if (share > 0) {
        waiting.add(new Part(object, type, share));
      }
    }
  }
}
