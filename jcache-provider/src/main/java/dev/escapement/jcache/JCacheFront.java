package dev.escapement.jcache;

import dev.escapement.Copier;
import dev.escapement.clock.ReferenceClock;
import dev.escapement.internal.Resources;
import dev.escapement.internal.config.ConfigurationFile;
import dev.escapement.internal.core.Front;
import dev.escapement.internal.core.Writer;
import dev.escapement.internal.depend.LoadFrame;
import dev.escapement.internal.engine.Expiry;
import dev.escapement.internal.entry.Codec;
import dev.escapement.internal.entry.EntryKind;
import dev.escapement.internal.entry.ObjectCodec;
import dev.escapement.internal.load.Source;
import dev.escapement.internal.options.Option;
import dev.escapement.internal.options.Options;
import dev.escapement.internal.tiering.TierCounters;
import dev.escapement.tier.TierException;
import java.util.Set;
import javax.cache.CacheException;
import javax.cache.configuration.Factory;
import javax.cache.integration.CacheLoader;
import javax.cache.integration.CacheLoaderException;
import org.jspecify.annotations.Nullable;

/** What JCache's rules and a configuration mean to the core. */
final class JCacheFront<K, V> implements Front {
  private final String name;
  private final EscapementConfiguration<K, V> configuration;
  private final ClassLoader classLoader;
  private final Resources resources;
  private final @Nullable WriteThrough<K, V> writer;
  final @Nullable CacheLoader<K, V> loader;

  JCacheFront(
      String name,
      EscapementConfiguration<K, V> configuration,
      ClassLoader classLoader,
      Resources resources) {
    this.name = name;
    this.configuration = configuration;
    this.classLoader = classLoader;
    this.resources = resources;
    Factory<CacheLoader<K, V>> loaders = configuration.getCacheLoaderFactory();
    loader = loaders == null ? null : resources.create("cacheLoaderFactory", loaders);
    writer =
        configuration.isWriteThrough()
            ? new WriteThrough<K, V>(
                resources.create("cacheWriterFactory", configuration.getCacheWriterFactory()))
            : null;
  }

  @Override
  public EntryKind entryKind(Options options, TierCounters counters, ClassLoader loader) {
    Class<K> keyType = configuration.getKeyType();
    Class<V> valueType = configuration.getValueType();
    boolean byValue = configuration.isStoreByValue();
    Codec codec =
        options.has(Option.TIER)
            ? ObjectCodec.of(name, options, keyType, valueType, loader)
            : byValue
                ? Codec.byValue(options.<Copier<Object>>find(Option.COPIER).orElse(null))
                : Codec.BY_REFERENCE;
    return new EntryKind(keyType, valueType, codec, byValue, Integer.MAX_VALUE);
  }

  @Override
  public @Nullable Expiry expiry(ReferenceClock clock) {
    return ExpiryPolicyAdapter.of(
        resources.create("expiryPolicyFactory", configuration.getExpiryPolicyFactory()), clock);
  }

  /**
   * Returns the cache's loader for one key or for many, with JCache's exceptions; null if it has
   * none.
   */
  @Nullable Source source(Source.Shape shape) {
    CacheLoader<K, V> own = loader;
    return own == null
        ? null
        : new Source(shape, own) {
          @Override
          @SuppressWarnings("unchecked") // The core passes the cache's own keys.
          protected @Nullable Object call(Object keys, LoadFrame frame) {
            return shape == Shape.ONE ? own.load((K) keys) : own.loadAll((Set<K>) keys);
          }

          @Override
          protected Throwable translate(Throwable failure) {
            return failure instanceof Exception && !(failure instanceof CacheLoaderException)
                ? new CacheLoaderException(failure)
                : failure;
          }
        };
  }

  @Override
  public @Nullable Writer writer() {
    return writer;
  }

  /** A processor may load its key. */
  @Override
  public boolean changesAwaitLoads() {
    return configuration.isReadThrough();
  }

  @Override
  public boolean countsRemovals() {
    return true;
  }

  @Override
  public boolean isExemptFromBounds() {
    return ConfigurationFile.isTimestampsRegion(name);
  }

  @Override
  public ClassLoader classLoader() {
    return classLoader;
  }

  @Override
  public RuntimeException translate(TierException failure) {
    return new CacheException("Cache " + name + ": " + failure.getMessage(), failure);
  }

  @Override
  public RuntimeException failure(String message, Exception cause) {
    return new CacheLoaderException(message, cause);
  }
}
