package dev.escapement.contract;

import dev.escapement.EntryOptions;
import dev.escapement.Eviction;
import dev.escapement.RemovalListener;
import dev.escapement.Tagger;
import dev.escapement.Weigher;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.tier.RemoteTier;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.Executor;

/** The options of a cache, whichever front makes it. Null leaves one unset. */
final class Setup {
  Long maximumSize;
  Long maximumWeight;
  Long maximumMemory;
  Long offHeap;

  /** The directory of a persistent disk. */
  Path disk;

  Eviction eviction;
  boolean hitRateCurve;
  Double audit;
  boolean strictAudit;
  Duration expireAfterWrite;
  Duration expireAfterAccess;
  EntryOptions defaults;
  Tagger<String, Object> tagger;
  RemovalListener<String, Object> listener;
  Executor executor;
  String name = "contract";

  /** For the fronts that have one. Without it, a cache is on its own. */
  EscapementCacheManager manager;

  boolean dependencies = true;
  Duration maxStaleness = Duration.ofDays(1); // Longer than any test moves the clock.
  QuantizedClock clock;
  RemoteTier tier;
  Long maximumPayloadBytes;

  /** Goes with a maximum weight. */
  final Weigher<String, Object> weigher = (key, value) -> value.toString().length();
}
