package dev.escapement.jcache;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.core.CacheGroup;
import dev.escapement.internal.trace.MicrometerObserver;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.binder.MeterBinder;
import io.micrometer.core.instrument.search.Search;
import io.micrometer.observation.ObservationRegistry;
import java.util.HashSet;
import java.util.Set;
import javax.cache.CacheManager;

/**
 * Shows every cache of a manager in Micrometer, also later ones. The application has to bring
 * Micrometer. The Boot starter does all of this by itself.
 */
public final class CacheManagerMetrics implements MeterBinder {
  private final CacheGroup caches;

  /** Creates the binder of one of Escapement's managers. */
  public CacheManagerMetrics(CacheManager manager) {
    caches = requireNonNull(manager, "manager").unwrap(CacheGroup.class);
  }

  @Override
  public void bindTo(MeterRegistry registry) {
    Set<String> bound = new HashSet<>(); // The group tells of one member at a time.
    caches.follow(
        member -> {
          if (!(member.meters() instanceof MeterBinder meters)) {
            return;
          }
          if (!bound.add(member.name())) {
            // Those of an earlier cache of that name would go on showing the closed one.
            Search.in(registry)
                .name(name -> name.startsWith("escapement."))
                .tag("cache", member.name())
                .meters()
                .forEach(registry::remove);
          }
          meters.bindTo(registry);
        });
  }

  /** Makes each load and each call of the tier an observation, under that of its caller. */
  public void observeWith(ObservationRegistry registry) {
    caches.family.observer = new MicrometerObserver(requireNonNull(registry, "registry"));
  }
}
