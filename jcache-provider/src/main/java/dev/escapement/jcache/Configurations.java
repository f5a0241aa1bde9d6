package dev.escapement.jcache;

import static dev.escapement.internal.Checks.refuseIf;
import static java.util.Objects.requireNonNull;

import dev.escapement.internal.config.ConfigurationFile;
import dev.escapement.internal.config.ForeignConfigurations;
import dev.escapement.internal.core.CacheCore;
import dev.escapement.internal.options.Option;
import dev.escapement.internal.options.Options;
import javax.cache.configuration.CompleteConfiguration;
import javax.cache.configuration.Configuration;
import javax.cache.expiry.EternalExpiryPolicy;

/** Takes in users' configurations. */
final class Configurations {
  private Configurations() {}

  /**
   * Returns the options of a cache that code creates: a copy of the given ones, over the file's.
   *
   * @param preferReferences whether to store by reference where nothing asks for copies
   */
  static <K, V> EscapementConfiguration<K, V> resolve(
      String name, Configuration<K, V> given, ConfigurationFile file, boolean preferReferences) {
    EscapementConfiguration<K, V> copy = copyOf(given);
    Options foreign = ForeignConfigurations.optionsOf(name, given);
    foreign.<Boolean>find(Option.STORE_BY_VALUE).ifPresent(copy::setStoreByValue);
    FileOptions.setAll(copy, foreign);
    if (ForeignConfigurations.isEhcaches(given)) {
      Options lower =
          file.optionsOfEhcaches(name).orElse(Options.NONE.with(Option.STATISTICS, true));
      FileOptions.fill(copy, lower.only(option -> !foreign.has(option)), false);
      if (foreign.has(Option.DISK_SIZE) && copy.getDiskDirectory().isEmpty()) {
        file.ehcachesDirectory().ifPresent(path -> copy.set(Option.DISK_DIRECTORY, path));
      }
      return copy;
    }
    if (file.isEhcaches() && !(given instanceof EscapementConfiguration<K, V>)) {
      yieldTo(file, name, copy);
    }
    FileOptions.fill(copy, file.optionsOf(name), preferReferences && !file.isEhcaches());
    return copy;
  }

  /** Ehcache's file wins over a JCache configuration, so these go back to JCache's defaults. */
  private static void yieldTo(
      ConfigurationFile file, String name, EscapementConfiguration<?, ?> code) {
    if (file.decides(name, Option.EXPIRY_POLICY)) {
      code.setExpiryPolicyFactory(EternalExpiryPolicy.factoryOf());
    }
    code.setStoreByValue(code.isStoreByValue() || file.decides(name, Option.STORE_BY_VALUE));
    code.setStatisticsEnabled(code.isStatisticsEnabled() && !file.decides(name, Option.STATISTICS));
    code.setManagementEnabled(code.isManagementEnabled() && !file.decides(name, Option.MANAGEMENT));
  }

  private static <K, V> EscapementConfiguration<K, V> copyOf(Configuration<K, V> given) {
    EscapementConfiguration<K, V> copy =
        given instanceof CompleteConfiguration<K, V> complete
            ? new EscapementConfiguration<>(complete)
            : new EscapementConfiguration<K, V>().setStoreByValue(given.isStoreByValue());
    return copy.setTypes(
        requireNonNull(given.getKeyType(), "keyType must not be null"),
        requireNonNull(given.getValueType(), "valueType must not be null"));
  }

  /** Refuses options that contradict each other, or that would silently do nothing. */
  static void check(String name, EscapementConfiguration<?, ?> options) {
    CacheCore.refuseConflicts(name, options.options());
    refuseIf(
        options.isReadThrough() && options.getCacheLoaderFactory() == null,
        name,
        "readThrough needs a loader");
    refuseIf(
        options.isWriteThrough() && options.getCacheWriterFactory() == null,
        name,
        "writeThrough needs a writer");
    refuseIf(
        !options.isStoreByValue()
            && (options.getCopier().isPresent() || options.getKeyCopier().isPresent()),
        name,
        "a copier needs storeByValue");
    boolean remote = options.getRemote().isPresent();
    refuseIf(remote && options.isLocalOnly(), name, "remote and localOnly exclude each other");
    refuseIf(remote && !options.isStoreByValue(), name, "remote needs storeByValue");
    refuseIf(
        remote && options.getCopier().isPresent(),
        name,
        "remote copies values by serializing them, and excludes a copier");
  }
}
