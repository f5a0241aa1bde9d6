package dev.escapement.hazelcast.internal;

import com.hazelcast.map.IMap;
import com.hazelcast.nio.serialization.HazelcastSerializationException;
import com.hazelcast.partition.PartitionService;
import com.hazelcast.query.Predicates;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A pass over a map's keys, which Hazelcast's own iterator would not give without their values. A
 * large map is read a partition at a time. Its calls block, and come one after the other.
 */
final class PartitionScan {
  private static final int MOST_KEYS_AT_ONCE = 2048;

  private final PartitionService partitions;

  /** A key in each partition that is still to be read. */
  private volatile @Nullable Iterator<Integer> left;

  PartitionScan(PartitionService partitions) {
    this.partitions = partitions;
  }

  List<String> next(IMap<String, Object> slots) {
    Iterator<Integer> rest = left;
    if (rest == null) {
      if (slots.size() <= MOST_KEYS_AT_ONCE) {
        left = Collections.emptyIterator();
        return textsOf(slots.keySet());
      }
      rest = oneKeyInEachPartition();
      left = rest;
    }
    List<String> keys = new ArrayList<>();
    while (keys.isEmpty() && rest.hasNext()) {
      keys.addAll(
          textsOf(
              slots.keySet(Predicates.partitionPredicate(rest.next(), Predicates.alwaysTrue()))));
    }
    return keys;
  }

  /** Leaves out the keys that somebody else has written. Hazelcast decodes each as it gives it. */
  private static List<String> textsOf(Set<?> keys) {
    List<String> texts = new ArrayList<>(keys.size());
    Iterator<?> each = keys.iterator();
    for (int left = keys.size(); left > 0; left--) {
      try {
        if (each.next() instanceof String text) {
          texts.add(text);
        }
      } catch (HazelcastSerializationException foreign) {
        // Its class is unknown here.
      }
    }
    return texts;
  }

  private Iterator<Integer> oneKeyInEachPartition() {
    int count = partitions.getPartitions().size();
    Map<Integer, Integer> keys = new HashMap<>();
    for (int key = 0; keys.size() < count; key++) {
      keys.putIfAbsent(partitions.getPartition(key).getPartitionId(), key);
    }
    return keys.values().iterator();
  }
}
