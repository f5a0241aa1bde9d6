package dev.escapement;

import java.util.List;
import java.util.Map;
import javax.management.MXBean;
import org.jspecify.annotations.Nullable;

/**
 * Looks inside the caches of a manager, of whatever kind, as this node has them. Get it from the
 * manager's {@code inspector()}. It shows no value, and a look counts as no use of an entry. Causes
 * and rankings are kept by the caches that have statistics on. A fact that is not known is null.
 *
 * <p>A key may be given as the text that it prints as, such as {@code "42"} or {@code "SimpleKey
 * [7, en]"}, or as just the parts of that, {@code "7, en"}. A name that no cache has is an {@link
 * IllegalArgumentException}. Only Escapement implements this interface.
 */
public interface CacheInspector {
  /** Stands for every tenant, in {@link #hottestKeys} and {@link #costliestKeys} alone. */
  String ALL_TENANTS = "*";

  /** Returns the name by which other nodes know this one: its host and process. */
  String node();

  /**
   * Returns an inspector of one tenant's keys and tags. Without this call, or with null, it sees
   * only those that belong to no tenant, whichever the calling thread has.
   */
  CacheInspector forTenant(@Nullable String tenant);

  /** Returns all caches, with those that save the most load time first. */
  List<CacheFacts> caches();

  /** Returns up to ten keys with the most hits in the last minutes, by a sample. */
  List<RankedKey> hottestKeys(String cache);

  /** Returns up to ten keys whose loads have taken the most time in the last minutes. */
  List<RankedKey> costliestKeys(String cache);

  /**
   * Returns what is known of a key: nothing if it has no entry and no remembered removal, and more
   * than one answer if several keys print alike. This asks the remote tier, if there is one.
   */
  List<KeyFacts> lookUp(String cache, Object key);

  /**
   * Removes a key, with the entries that were made from it, on all nodes that share the cache. It
   * calls no cache writer.
   *
   * @return whether the key had an entry
   */
  boolean removeKey(String cache, Object key);

  /** Removes a tag from every cache, on all nodes that share the manager's remote tier. */
  void removeTag(String tag);

  /** Why a key has left a cache, and so why a later read of it missed. */
  enum Cause {
    /** The key was removed, or another node has written it. */
    KEY,
    /** One of its tags was removed. */
    TAG,
    /** A commit has written a row or a table that its load had read. */
    DATABASE,
    /** An entry that its load had read was written or removed. */
    DEPENDENCY,
    /** The cache was cleared. */
    CLEARED,
    /** The remote tier was out of reach, or this node may have missed an invalidation from it. */
    TIER_LOST,
    /** Its lifetime ended. */
    EXPIRED,
    /** The cache's bound left no room for it. */
    EVICTED,
    /** For a miss alone: this node has never had the key, or has forgotten that. */
    NOT_SEEN
  }

  /**
   * One cache at a glance.
   *
   * @param entries those on this node, at any level
   * @param bytes about what they take on the heap
   * @param loadSeconds what one miss costs
   * @param savedSeconds the load time that its hits have saved
   * @param misses how many misses each cause has had, the commonest first; an estimate if large
   * @param departures how many entries have left for each cause, the commonest first
   * @param curve the hit rates that other bounds would give, if it keeps a curve
   * @param tier null without a remote tier
   * @param audits how many checks have had each result, by "method: result", differences first
   */
  record CacheFacts(
      String name,
      long entries,
      long bytes,
      long bytesBelowHeap,
      @Nullable Double hitRate,
      @Nullable Double loadSeconds,
      @Nullable Double savedSeconds,
      Map<Cause, Long> misses,
      Map<Cause, Long> departures,
      Map<Long, Double> curve,
      String advice,
      @Nullable TierState tier,
      Map<String, Long> audits) {}

  /**
   * How a cache stands with its remote tier.
   *
   * @param waitingInvalidations those that will be sent when the tier is back, with those of its
   *     namespace, which each of its caches shows
   * @param faults the calls that have failed or timed out
   * @param secondsBehind how long it has been trying to read the tier's log to its end
   */
  record TierState(
      boolean available,
      @Nullable Integer waitingInvalidations,
      @Nullable Long faults,
      @Nullable Double secondsBehind) {}

  /**
   * A hot or costly key.
   *
   * @param share its part of the cache's hits, or of its load time, from 0 to 1
   */
  record RankedKey(String key, @Nullable String tenant, double share) {}

  /**
   * What is known of a key.
   *
   * @param places where its entry lies: {@code heap}, {@code off-heap}, {@code disk} or {@code
   *     remote tier}; none if it has no entry
   * @param secondsLeft null too if it does not expire
   * @param bytes about what it takes in the first of those places
   * @param dependencies the rows, tables and entries that its load has read
   * @param ranges what a range cache holds of the key
   * @param lastRemoval what last removed it from this node
   */
  record KeyFacts(
      String key,
      List<String> places,
      @Nullable Double ageSeconds,
      @Nullable Double secondsLeft,
      @Nullable Long bytes,
      @Nullable Double loadSeconds,
      List<String> tags,
      List<String> dependencies,
      List<String> ranges,
      @Nullable Removal lastRemoval) {}

  /**
   * Why a key has left.
   *
   * @param name the tag, row, table or entry that was removed or written
   * @param node the other node that did it, or null for this one; "not known" once that is
   *     forgotten
   */
  record Removal(Cause cause, @Nullable String name, @Nullable String node, long secondsAgo) {}

  /**
   * The inspector in JMX, if the option {@code inspection.jmx} is on. An empty tenant stands for
   * none.
   */
  @MXBean
  interface Bean {
    String getNode();

    List<CacheFacts> getCaches();

    List<RankedKey> hottestKeys(String cache, @Nullable String tenant);

    List<RankedKey> costliestKeys(String cache, @Nullable String tenant);

    List<KeyFacts> lookUp(String cache, String key, @Nullable String tenant);

    boolean removeKey(String cache, String key, @Nullable String tenant);

    void removeTag(String tag, @Nullable String tenant);
  }
}
