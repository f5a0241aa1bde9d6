package dev.escapement.hazelcast.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.hazelcast.core.EntryView;
import com.hazelcast.core.HazelcastInstance;
import com.hazelcast.map.IMap;
import com.hazelcast.nio.serialization.HazelcastSerializationException;
import com.hazelcast.ringbuffer.Ringbuffer;
import dev.escapement.internal.Buffers;
import dev.escapement.internal.tiering.SlotRoles;
import java.net.URLEncoder;
import java.time.Duration;
import java.util.UUID;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * A cache's map and log. They hold byte arrays, unless somebody else has written to them. Their
 * configuration is the operator's: a client cannot read it, and any that it added would hide it.
 *
 * @param hasNearCache whether a plain read of the map may be answered from an old copy
 * @param view the members as they were when this was opened
 */
record MapAndLog(
    IMap<String, Object> slots,
    Ringbuffer<Object> log,
    long logCapacity,
    boolean hasNearCache,
    RejoinDetector.View view) {
  static final String PREFIX = "escapement:";
  private static final long PROBE_SECONDS = 10;

  static String nameOf(String namespace, String cacheName) {
    return PREFIX + escape(namespace) + ":" + escape(cacheName);
  }

  private static String escape(String text) {
    return URLEncoder.encode(text, UTF_8).replace("*", "%2A");
  }

  /**
   * Makes remote calls, and so blocks. It empties the cache if a member has come back.
   *
   * @throws UnsupportedOperationException if the members' settings rule the tier out
   */
  static MapAndLog open(HazelcastInstance instance, RejoinDetector roster, String name) {
    IMap<String, Object> slots = instance.getMap(name);
    requireComparableBytes(slots);
    Ringbuffer<Object> log = instance.getRingbuffer(name);
    boolean hasNearCache = slots.getLocalMapStats().getNearCacheStats() != null;
    MapAndLog opened = new MapAndLog(slots, log, log.capacity(), hasNearCache, roster.update());
    roster.emptyOnce(opened.view, name, opened::replaceCacheToken);
    return opened;
  }

  /** Kills all entries, and leaves no empty slot for a merge to fill. */
  private void replaceCacheToken() {
    byte[] token =
        Buffers.copyOf(SlotRoles.newToken(SlotRoles.CACHE_TOKEN, RejoinDetector.MERGE_TIME));
    slots.set(SlotRoles.CACHE_TOKEN, token, 0, TimeUnit.SECONDS);
  }

  /** Returns the time to live of a token that stands in for a removal. */
  static @Nullable Duration lifeOfToken(String slot) {
    return slot.equals(SlotRoles.CACHE_TOKEN) ? null : RejoinDetector.MERGE_TIME;
  }

  @Nullable Object read(String slot) {
    return hasNearCache ? readFromOwner(slots, slot) : slots.get(slot);
  }

  void dropIfUndecodable(String slot) {
    try {
      var unused = read(slot);
    } catch (HazelcastSerializationException foreign) {
      slots.delete(slot);
    }
  }

  /** Passes any Near Cache by. */
  static @Nullable Object readFromOwner(IMap<String, Object> map, String key) {
    EntryView<String, Object> entry = map.getEntryView(key);
    return entry == null ? null : entry.getValue();
  }

  /** A map that keeps objects compares arrays by identity, so no compare-and-set would succeed. */
  private static void requireComparableBytes(IMap<String, Object> slots) {
    String key = "probe:" + UUID.randomUUID();
    slots.set(key, new byte[1], PROBE_SECONDS, TimeUnit.SECONDS);
    if (!slots.remove(key, new byte[1]) && slots.remove(key) != null) {
      throw new UnsupportedOperationException(
          "the members keep the map "
              + slots.getName()
              + " with in-memory-format OBJECT. Set in-memory-format: BINARY for the maps "
              + PREFIX
              + "*");
    }
  }
}
