package dev.escapement.tier;

import static org.awaitility.Awaitility.await;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.jcache.EscapementConfiguration;
import dev.escapement.jcache.RemoteOptions;
import dev.escapement.testing.OnMemoryTier;
import java.time.Duration;
import org.awaitility.core.ThrowingRunnable;

/** Makes managers that stand for nodes, each on its own connection. */
abstract class TierNodes extends OnMemoryTier {
  static final String NAMESPACE = "escapement.tags";
  static final Duration PATIENCE = Duration.ofSeconds(20);

  /** Its copies are trusted for so long that only the log can drop them. */
  static final RemoteOptions PATIENT =
      RemoteOptions.defaults()
          .withTimeout(PATIENCE)
          .withConnectWait(PATIENCE)
          .withMaxStaleness(Duration.ofDays(1));

  static final RemoteOptions HASTY = PATIENT.withTimeout(Duration.ofMillis(300));

  TierNodes(boolean atomic) {
    super(atomic);
  }

  final EscapementCacheManager manager() {
    EscapementCacheManager manager = EscapementCacheManager.builder().build();
    open.push(manager);
    return manager;
  }

  static EscapementCache<String, String> cache(
      EscapementCacheManager manager, String cacheName, RemoteOptions remote) {
    return (EscapementCache<String, String>)
        manager.createCache(
            cacheName, new EscapementConfiguration<String, String>().setRemote(remote));
  }

  static EscapementCache<String, String> cache(
      EscapementCacheManager manager,
      String cacheName,
      RemoteOptions remote,
      QuantizedClock clock) {
    return (EscapementCache<String, String>)
        manager.createCache(
            cacheName,
            new EscapementConfiguration<String, String>().setRemote(remote).setClock(clock));
  }

  /** Returns the cache under test on a new node. */
  final EscapementCache<String, String> node(RemoteOptions remote) {
    return cache(manager(), name, remote);
  }

  final EscapementCache<String, String> node() {
    return node(PATIENT.withTier(faulty.node()));
  }

  static void eventually(ThrowingRunnable assertion) {
    await()
        .atMost(PATIENCE)
        .pollDelay(Duration.ZERO)
        .pollInterval(Duration.ofMillis(2))
        .pollInSameThread()
        .untilAsserted(assertion);
  }
}
