package dev.escapement.jcache;

import static dev.escapement.clock.QuantizedClock.NEVER;

import dev.escapement.EntryOptions;
import dev.escapement.internal.store.Store;
import java.time.Duration;
import java.util.Optional;
import java.util.function.Consumer;

/** Changes the bound and the lifetimes of a running cache. No listener runs during a change. */
record Reconfiguration<K, V>(
    String name, Store store, EntryConverter<K, V> entries, Management<K, V> management) {
  void resize(long maximum) {
    management.reconfigure(
        options -> {
          RemoteOptions remote = options.getRemote().orElse(null);
          if (remote != null && remote.localSize().isPresent()) {
            options.setRemote(remote.withLocalSize(maximum));
          } else if (options.getMaximumWeight().isPresent()) {
            options.setMaximumWeight(maximum);
          } else if (options.getMaximumMemory().isPresent()) {
            options.setMaximumMemory(maximum);
          } else {
            options.setMaximumSize(maximum);
          }
          entries.sizing.resize(store.engine(), maximum);
        });
    store.engine().shrinkToBound();
  }

  void changeLifetimes(Consumer<EscapementConfiguration<K, V>> change) {
    if (!store.expiry().isChangeable()) {
      throw new IllegalStateException(
          "Cache "
              + name
              + " has an expiry policy, which excludes expireAfterWrite and expireAfterAccess");
    }
    management.reconfigure(
        options -> {
          change.accept(options);
          store.setLifetimes(
              units(options.getExpireAfterWrite()), units(options.getExpireAfterAccess()));
          entries.sizing.onLifetimesChanged();
        });
    entries.warnings.check(management.configuration());
  }

  void setRefreshAfterWrite(Duration age) {
    management.reconfigure(
        options -> {
          long time = units(options.setRefreshAfterWrite(age).getRefreshAfterWrite());
          entries.setRefreshAfter(time);
          store.setRefreshAfter(time, memo -> ((EntryOptions) memo).refreshAfter().isEmpty());
        });
    entries.warnings.check(management.configuration());
  }

  private long units(Optional<Duration> time) {
    return time.map(store.engine().clock().reference()::toUnits).orElse(NEVER);
  }
}
