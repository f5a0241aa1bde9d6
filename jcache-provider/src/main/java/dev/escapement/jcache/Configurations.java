package dev.escapement.jcache;

import static dev.escapement.internal.Checks.refuseIf;
import static java.util.Objects.requireNonNull;

import dev.escapement.internal.core.CacheCore;
import javax.cache.configuration.CompleteConfiguration;
import javax.cache.configuration.Configuration;

/** Takes in users' configurations. */
final class Configurations {
  private Configurations() {}

  static <K, V> EscapementConfiguration<K, V> copyOf(Configuration<K, V> given) {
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
