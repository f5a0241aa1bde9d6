package dev.escapement.jcache;

import static java.util.Objects.requireNonNull;

import dev.escapement.Copier;
import dev.escapement.Eviction;
import dev.escapement.RemovalListener;
import dev.escapement.Tagger;
import dev.escapement.Weigher;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.Checks;
import java.time.Duration;
import java.util.Arrays;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalLong;
import javax.cache.configuration.CacheEntryListenerConfiguration;
import javax.cache.configuration.CompleteConfiguration;
import javax.cache.configuration.Factory;
import javax.cache.configuration.MutableConfiguration;
import javax.cache.expiry.ExpiryPolicy;
import javax.cache.integration.CacheLoader;
import javax.cache.integration.CacheWriter;
import org.jspecify.annotations.Nullable;

/**
 * JCache's options, and Escapement's own. A cache copies its configuration when it is created, and
 * options that conflict are refused then.
 *
 * <p>A configuration can be serialized if the objects that were set on it can.
 *
 * @param <K> the type of keys
 * @param <V> the type of values
 */
@SuppressWarnings("serial") // Lambdas are welcome; serializing one that cannot be fails clearly.
public final class EscapementConfiguration<K, V> extends MutableConfiguration<K, V> {
  private static final long serialVersionUID = 1;

  private @Nullable Long maximumSize;
  private @Nullable Long maximumWeight;
  private @Nullable Weigher<? super K, ? super V> weigher;
  private @Nullable Long maximumMemory;
  private boolean hitRateCurveEnabled;
  private @Nullable Eviction eviction;
  private @Nullable Duration expireAfterWrite;
  private @Nullable Duration expireAfterAccess;
  private @Nullable Duration refreshAfterWrite;
  private @Nullable Tagger<? super K, ? super V> tagger;
  private @Nullable RemovalListener<? super K, ? super V> removalListener;
  private @Nullable Copier<V> copier;
  private @Nullable Copier<K> keyCopier;
  private @Nullable QuantizedClock clock;
  private @Nullable RemoteOptions remote;
  private boolean localOnly;

  /** Creates a configuration with JCache's defaults: by value, unbounded and eternal. */
  public EscapementConfiguration() {}

  /** Creates a copy of a configuration, with Escapement's options if it has them. */
  public EscapementConfiguration(CompleteConfiguration<K, V> configuration) {
    super(configuration);
    if (configuration instanceof EscapementConfiguration<K, V> other) {
      maximumSize = other.maximumSize;
      maximumWeight = other.maximumWeight;
      weigher = other.weigher;
      maximumMemory = other.maximumMemory;
      hitRateCurveEnabled = other.hitRateCurveEnabled;
      eviction = other.eviction;
      expireAfterWrite = other.expireAfterWrite;
      expireAfterAccess = other.expireAfterAccess;
      refreshAfterWrite = other.refreshAfterWrite;
      tagger = other.tagger;
      removalListener = other.removalListener;
      copier = other.copier;
      keyCopier = other.keyCopier;
      clock = other.clock;
      remote = other.remote;
      localOnly = other.localOnly;
    }
  }

  /**
   * Bounds the number of entries. Without a bound, the cache shares the manager's memory if that is
   * set, and otherwise grows until its entries expire.
   */
  public EscapementConfiguration<K, V> setMaximumSize(long maximumSize) {
    this.maximumSize = Checks.notNegative("maximumSize", maximumSize);
    return this;
  }

  /** Returns the bound on the number of entries, if set. */
  public OptionalLong getMaximumSize() {
    return maximumSize == null ? OptionalLong.empty() : OptionalLong.of(maximumSize);
  }

  /** Bounds the total weight of the entries. It needs a weigher, and excludes a maximum size. */
  public EscapementConfiguration<K, V> setMaximumWeight(long maximumWeight) {
    this.maximumWeight = Checks.notNegative("maximumWeight", maximumWeight);
    return this;
  }

  /** Returns the bound on the total weight, if set. */
  public OptionalLong getMaximumWeight() {
    return maximumWeight == null ? OptionalLong.empty() : OptionalLong.of(maximumWeight);
  }

  /** Sets what weighs entries against the maximum weight. */
  public EscapementConfiguration<K, V> setWeigher(Weigher<? super K, ? super V> weigher) {
    this.weigher = requireNonNull(weigher, "weigher");
    return this;
  }

  /** Returns the weigher, if set. */
  public Optional<Weigher<? super K, ? super V>> getWeigher() {
    return Optional.ofNullable(weigher);
  }

  /**
   * Bounds the bytes of heap that the entries retain, as the cache estimates them when they are
   * written. It needs no weigher, and excludes a maximum size or weight.
   */
  public EscapementConfiguration<K, V> setMaximumMemory(long bytes) {
    this.maximumMemory = Checks.notNegative("maximumMemory", bytes);
    return this;
  }

  /** Returns the bound in bytes, if set. */
  public OptionalLong getMaximumMemory() {
    return maximumMemory == null ? OptionalLong.empty() : OptionalLong.of(maximumMemory);
  }

  /** Sets whether a bounded cache keeps a {@linkplain EscapementCache#hitRateCurve curve}. */
  public EscapementConfiguration<K, V> setHitRateCurveEnabled(boolean enabled) {
    this.hitRateCurveEnabled = enabled;
    return this;
  }

  /** Says whether a curve is asked for. A cache that shares a manager's memory always has one. */
  public boolean isHitRateCurveEnabled() {
    return hitRateCurveEnabled;
  }

  /** Sets how a bounded cache chooses what to drop. The default is {@link Eviction#ADAPTIVE}. */
  public EscapementConfiguration<K, V> setEviction(Eviction eviction) {
    this.eviction = requireNonNull(eviction, "eviction");
    return this;
  }

  /** Returns the eviction policy, if set. */
  public Optional<Eviction> getEviction() {
    return Optional.ofNullable(eviction);
  }

  /** Ends each entry this long after its last write. It excludes an expiry policy. */
  public EscapementConfiguration<K, V> setExpireAfterWrite(Duration expireAfterWrite) {
    this.expireAfterWrite = Checks.notNegative("expireAfterWrite", expireAfterWrite);
    return this;
  }

  /** Returns the lifetime after a write, if set. */
  public Optional<Duration> getExpireAfterWrite() {
    return Optional.ofNullable(expireAfterWrite);
  }

  /**
   * Ends each entry this long after its last read or write. It excludes an expiry policy. With
   * {@link #setExpireAfterWrite} too, the earlier end counts.
   */
  public EscapementConfiguration<K, V> setExpireAfterAccess(Duration expireAfterAccess) {
    this.expireAfterAccess = Checks.notNegative("expireAfterAccess", expireAfterAccess);
    return this;
  }

  /** Returns the lifetime after a read or write, if set. */
  public Optional<Duration> getExpireAfterAccess() {
    return Optional.ofNullable(expireAfterAccess);
  }

  /**
   * Reloads an entry in the background when it is read this long after its last write, and serves
   * the present value meanwhile. The reload uses the loader of that read, or else the cache's.
   */
  public EscapementConfiguration<K, V> setRefreshAfterWrite(Duration refreshAfterWrite) {
    this.refreshAfterWrite = Checks.positive("refreshAfterWrite", refreshAfterWrite);
    return this;
  }

  /** Returns the age from which a read starts a reload, if set. */
  public Optional<Duration> getRefreshAfterWrite() {
    return Optional.ofNullable(refreshAfterWrite);
  }

  /** Sets what gives tags to each entry, in addition to those of its options and its value. */
  public EscapementConfiguration<K, V> setTagger(Tagger<? super K, ? super V> tagger) {
    this.tagger = requireNonNull(tagger, "tagger");
    return this;
  }

  /** Returns the tagger, if set. */
  public Optional<Tagger<? super K, ? super V>> getTagger() {
    return Optional.ofNullable(tagger);
  }

  /** Sets what hears of every value that leaves the cache, and why. */
  public EscapementConfiguration<K, V> setRemovalListener(
      RemovalListener<? super K, ? super V> removalListener) {
    this.removalListener = requireNonNull(removalListener, "removalListener");
    return this;
  }

  /** Returns the removal listener, if set. */
  public Optional<RemovalListener<? super K, ? super V>> getRemovalListener() {
    return Optional.ofNullable(removalListener);
  }

  /**
   * Sets what copies values, in place of the built-in rules. The cache must store by value, and
   * have no remote tier.
   */
  public EscapementConfiguration<K, V> setCopier(Copier<V> copier) {
    this.copier = requireNonNull(copier, "copier");
    return this;
  }

  /** Returns the copier of values, if set. */
  public Optional<Copier<V>> getCopier() {
    return Optional.ofNullable(copier);
  }

  /** Sets what copies keys, in place of the built-in rules. The cache must store by value. */
  public EscapementConfiguration<K, V> setKeyCopier(Copier<K> keyCopier) {
    this.keyCopier = requireNonNull(keyCopier, "keyCopier");
    return this;
  }

  /** Returns the copier of keys, if set. */
  public Optional<Copier<K>> getKeyCopier() {
    return Optional.ofNullable(keyCopier);
  }

  /** Sets the clock, in place of the manager's. The caller closes it, after the cache. */
  public EscapementConfiguration<K, V> setClock(QuantizedClock clock) {
    this.clock = requireNonNull(clock, "clock");
    return this;
  }

  /** Returns the clock, if set. */
  public Optional<QuantizedClock> getClock() {
    return Optional.ofNullable(clock);
  }

  /**
   * Shares the cache between nodes through a remote tier. The cache must store by value, and have
   * no copier.
   */
  public EscapementConfiguration<K, V> setRemote(RemoteOptions remote) {
    this.remote = requireNonNull(remote, "remote");
    return this;
  }

  /** Returns how the cache uses the remote tier, if it does. */
  public Optional<RemoteOptions> getRemote() {
    return Optional.ofNullable(remote);
  }

  /**
   * Keeps the cache out of the remote tier whatever the configuration file says, as values need
   * that mean something only in this JVM. It excludes {@link #setRemote}.
   */
  public EscapementConfiguration<K, V> setLocalOnly(boolean localOnly) {
    this.localOnly = localOnly;
    return this;
  }

  /** Says whether the cache is kept out of the remote tier. */
  public boolean isLocalOnly() {
    return localOnly;
  }

  @Override
  public EscapementConfiguration<K, V> setTypes(Class<K> keyType, Class<V> valueType) {
    super.setTypes(keyType, valueType);
    return this;
  }

  @Override
  public EscapementConfiguration<K, V> addCacheEntryListenerConfiguration(
      CacheEntryListenerConfiguration<K, V> listener) {
    super.addCacheEntryListenerConfiguration(listener);
    return this;
  }

  @Override
  public EscapementConfiguration<K, V> removeCacheEntryListenerConfiguration(
      CacheEntryListenerConfiguration<K, V> listener) {
    super.removeCacheEntryListenerConfiguration(listener);
    return this;
  }

  @Override
  public EscapementConfiguration<K, V> setCacheLoaderFactory(
      @Nullable Factory<? extends CacheLoader<K, V>> factory) {
    super.setCacheLoaderFactory(factory);
    return this;
  }

  @Override
  public EscapementConfiguration<K, V> setCacheWriterFactory(
      @Nullable Factory<? extends CacheWriter<? super K, ? super V>> factory) {
    super.setCacheWriterFactory(factory);
    return this;
  }

  @Override
  public EscapementConfiguration<K, V> setExpiryPolicyFactory(
      @Nullable Factory<? extends ExpiryPolicy> factory) {
    super.setExpiryPolicyFactory(factory);
    return this;
  }

  @Override
  public EscapementConfiguration<K, V> setReadThrough(boolean readThrough) {
    super.setReadThrough(readThrough);
    return this;
  }

  @Override
  public EscapementConfiguration<K, V> setWriteThrough(boolean writeThrough) {
    super.setWriteThrough(writeThrough);
    return this;
  }

  @Override
  public EscapementConfiguration<K, V> setStoreByValue(boolean storeByValue) {
    super.setStoreByValue(storeByValue);
    return this;
  }

  @Override
  public EscapementConfiguration<K, V> setStatisticsEnabled(boolean enabled) {
    super.setStatisticsEnabled(enabled);
    return this;
  }

  @Override
  public EscapementConfiguration<K, V> setManagementEnabled(boolean enabled) {
    super.setManagementEnabled(enabled);
    return this;
  }

  private @Nullable Object[] ownOptions() {
    return new @Nullable Object[] {
      maximumSize,
      maximumWeight,
      weigher,
      maximumMemory,
      hitRateCurveEnabled ? true : null,
      eviction,
      expireAfterWrite,
      expireAfterAccess,
      refreshAfterWrite,
      tagger,
      removalListener,
      copier,
      keyCopier,
      clock,
      localOnly ? Boolean.TRUE : null,
      remote
    };
  }

  /** A plain configuration equals one that has none of Escapement's options set. */
  @Override
  public boolean equals(@Nullable Object other) {
    return super.equals(other)
        && (other instanceof EscapementConfiguration<?, ?> that
            ? Arrays.equals(ownOptions(), that.ownOptions())
            : Arrays.stream(ownOptions()).allMatch(Objects::isNull));
  }

  @Override
  public int hashCode() {
    return super.hashCode();
  }
}
