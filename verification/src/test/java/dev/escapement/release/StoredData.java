package dev.escapement.release;

import java.util.List;

/**
 * One kind of data that a release stores, and how a user finds it again. Recorded bytes name these
 * classes and values, so cover something new by a new kind, and leave the old ones as they are.
 */
interface StoredData {
  static List<StoredData> all() {
    return List.of(
        new JCacheEntries(),
        new BaseClassFields(),
        new HibernateRows(),
        new HybridEntries(),
        new JsonParts(),
        new Leases(),
        new LogRecords(),
        new RedisEntries(),
        new RangeChunks(),
        new OwnDomainChunks(),
        new RangeInvalidations(),
        new SharedSeries(),
        new EventJournals(),
        new PartitionedJournals(),
        new DiskStores(),
        new PlainValues(),
        new DescribedKeys(),
        new NamespaceTags(),
        new Dependencies(),
        new HibernateClaims(),
        new MethodEntries());
  }

  default String name() {
    return getClass().getSimpleName();
  }

  /** Stores the data through the public fronts, and returns the tier's contents, or the files. */
  List<String> write(Tier tier) throws Exception;

  /** Asserts that an empty tier, once it has those contents, behaves as it did. */
  void read(Tier tier, List<String> contents) throws Exception;
}
