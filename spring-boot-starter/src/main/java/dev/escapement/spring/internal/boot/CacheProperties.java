package dev.escapement.spring.internal.boot;

import java.util.List;

/**
 * The options of a cache or a template, for editors, which complete a map's or a list's values from
 * a class. Nothing is bound to it.
 *
 * @param match In a template, a cache name in which a star stands for any text.
 * @param keyType The class of keys.
 * @param valueType The class of values.
 * @param maximumSize The most entries.
 * @param maximumWeight The most total weight. It needs a weigher.
 * @param weigher A Weigher.
 * @param maximumMemory The most memory, such as 200MB or 15%.
 * @param eviction How a bounded cache chooses what to drop.
 * @param expireAfterWrite The lifetime after a write.
 * @param expireAfterAccess The lifetime after a read or a write.
 * @param expiryPolicy An ExpiryPolicy.
 * @param refreshAfterWrite The age from which a read starts a reload.
 * @param storeByValue Whether keys and values are copied.
 * @param copier A Copier of values.
 * @param keyCopier A Copier of keys.
 * @param statistics Whether statistics are kept.
 * @param hitRateCurve Whether hit rates at other sizes are estimated.
 * @param management Whether the configuration is in JMX.
 * @param loader A CacheLoader. It switches readThrough on.
 * @param readThrough Whether a miss calls the loader.
 * @param writer A CacheWriter. It switches writeThrough on.
 * @param writeThrough Whether a write calls the writer.
 * @param tagger A Tagger.
 * @param removalListener A RemovalListener.
 * @param listeners JCache listeners.
 * @param remote Whether the cache uses the remote tier, or how.
 */
public record CacheProperties(
    String match,
    String keyType,
    String valueType,
    String maximumSize,
    String maximumWeight,
    String weigher,
    String maximumMemory,
    String eviction,
    String expireAfterWrite,
    String expireAfterAccess,
    String expiryPolicy,
    String refreshAfterWrite,
    Boolean storeByValue,
    String copier,
    String keyCopier,
    Boolean statistics,
    Boolean hitRateCurve,
    Boolean management,
    String loader,
    Boolean readThrough,
    String writer,
    Boolean writeThrough,
    String tagger,
    String removalListener,
    List<Listener> listeners,
    Remote remote) {
  /**
   * How one cache uses the tier.
   *
   * @param enabled False keeps the options and does not use the tier.
   * @param store The kind of store: hazelcast, redis, or another provider's name.
   * @param uri Where the store is, such as redis://host:6379.
   * @param clusterName The name of the Hazelcast cluster.
   * @param addresses Members, each as host:port.
   * @param namespace The name under which applications share caches.
   * @param localSize The most local copies.
   * @param localExpiry The longest life of a local copy.
   * @param maxStaleness The longest lag behind an invalidation.
   * @param serveThroughOutage Whether local copies are served while the tier is down.
   * @param timeout The deadline of each call.
   * @param leaseTime How long a node waits for another's load.
   * @param connectWait How long creating a cache waits for the tier.
   * @param maximumPayloadBytes The largest serialized entry.
   * @param allowedClasses More classes that keys and values may hold.
   */
  public record Remote(
      Boolean enabled,
      String store,
      String uri,
      String clusterName,
      List<String> addresses,
      String namespace,
      String localSize,
      String localExpiry,
      String maxStaleness,
      Boolean serveThroughOutage,
      String timeout,
      String leaseTime,
      String connectWait,
      String maximumPayloadBytes,
      List<String> allowedClasses) {}

  /**
   * A JCache listener, which also needs its {@code class}.
   *
   * @param filter A CacheEntryEventFilter.
   * @param synchronous Whether the writer waits for it.
   * @param oldValueRequired Whether it needs old values.
   */
  public record Listener(String filter, Boolean synchronous, Boolean oldValueRequired) {}
}
