package dev.escapement.jcache;

import dev.escapement.clock.InDoubt;
import dev.escapement.clock.ManualClock;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.engine.Audit;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import javax.cache.Cache;
import javax.cache.spi.CachingProvider;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/** Makes caches on a manual clock. After each test it audits their engines and closes them. */
public final class Caches implements AfterEachCallback {
  public final ManualClock time = new ManualClock();
  public final CachingProvider provider = new EscapementCachingProvider();
  private final List<QuantizedClock> clocks = new ArrayList<>();
  private final List<Cache<?, ?>> made = new ArrayList<>();

  public QuantizedClock clock(InDoubt inDoubt) {
    QuantizedClock clock = QuantizedClock.builder().reference(time).inDoubt(inDoubt).build();
    clocks.add(clock);
    return clock;
  }

  public <K, V> EscapementCache<K, V> create(Consumer<EscapementConfiguration<K, V>> options) {
    return create("cache" + made.size(), options);
  }

  public <K, V> EscapementCache<K, V> create(
      String name, Consumer<EscapementConfiguration<K, V>> options) {
    EscapementConfiguration<K, V> configuration =
        new EscapementConfiguration<K, V>().setClock(clock(InDoubt.PRECISE));
    options.accept(configuration);
    Cache<K, V> cache = provider.getCacheManager().createCache(name, configuration);
    made.add(cache);
    return (EscapementCache<K, V>) cache;
  }

  public <K, V> EscapementCache<K, V> create() {
    return create(options -> {});
  }

  @Override
  public void afterEach(ExtensionContext context) {
    try {
      for (Cache<?, ?> cache : made) {
        if (cache instanceof JCache<?, ?> local) {
          Audit.check(local.core.engine);
        }
      }
    } finally {
      provider.close();
      clocks.forEach(QuantizedClock::close);
    }
  }
}
