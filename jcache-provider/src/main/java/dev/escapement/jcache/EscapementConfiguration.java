package dev.escapement.jcache;

import static java.util.Objects.requireNonNull;

import dev.escapement.Copier;
import dev.escapement.EntryOptions;
import dev.escapement.Eviction;
import dev.escapement.RemovalListener;
import dev.escapement.Tagger;
import dev.escapement.Weigher;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.options.Kind;
import dev.escapement.internal.options.Option;
import dev.escapement.internal.options.Options;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.Executor;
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
public final class EscapementConfiguration<K, V> extends MutableConfiguration<K, V> {
  private static final long serialVersionUID = 1;

  private Options own = Options.NONE;
  private @Nullable RemoteOptions remote;
  private boolean localOnly;

  /** Creates a configuration with JCache's defaults: by value, unbounded and eternal. */
  public EscapementConfiguration() {}

  /** Creates a copy of a configuration, with Escapement's options if it has them. */
  public EscapementConfiguration(CompleteConfiguration<K, V> configuration) {
    super(configuration);
    if (configuration instanceof EscapementConfiguration<K, V> other) {
      own = other.own;
      remote = other.remote;
      localOnly = other.localOnly;
    }
  }

  /**
   * Bounds the number of entries. Without a bound, the cache shares the manager's memory if that is
   * set, and otherwise grows until its entries expire.
   */
  public EscapementConfiguration<K, V> setMaximumSize(long maximumSize) {
    return set(Option.MAXIMUM_SIZE, maximumSize);
  }

  /** Returns the bound on the number of entries, if set. */
  public OptionalLong getMaximumSize() {
    return count(Option.MAXIMUM_SIZE);
  }

  /** Bounds the total weight of the entries. It needs a weigher, and excludes a maximum size. */
  public EscapementConfiguration<K, V> setMaximumWeight(long maximumWeight) {
    return set(Option.MAXIMUM_WEIGHT, maximumWeight);
  }

  /** Returns the bound on the total weight, if set. */
  public OptionalLong getMaximumWeight() {
    return count(Option.MAXIMUM_WEIGHT);
  }

  /** Sets what weighs entries against the maximum weight. */
  public EscapementConfiguration<K, V> setWeigher(Weigher<? super K, ? super V> weigher) {
    return set(Option.WEIGHER, weigher);
  }

  /** Returns the weigher, if set. */
  public Optional<Weigher<? super K, ? super V>> getWeigher() {
    return own.find(Option.WEIGHER);
  }

  /**
   * Bounds the bytes of heap that the entries retain, as the cache estimates them when they are
   * written. It needs no weigher, and excludes a maximum size or weight.
   */
  public EscapementConfiguration<K, V> setMaximumMemory(long bytes) {
    return set(Option.MAXIMUM_MEMORY, bytes);
  }

  /** Returns the bound in bytes, if set. */
  public OptionalLong getMaximumMemory() {
    return count(Option.MAXIMUM_MEMORY);
  }

  /**
   * Keeps entries in so many bytes of memory outside the heap too, serialized. The other bounds
   * then limit only the heap, by default to 10,000 entries.
   */
  public EscapementConfiguration<K, V> setOffHeap(long bytes) {
    return set(Option.OFF_HEAP, bytes);
  }

  /** Returns the bytes outside the heap, if set. */
  public OptionalLong getOffHeap() {
    return count(Option.OFF_HEAP);
  }

  /**
   * As {@link #setOffHeap}, on a disk. The cache makes a folder of its own in the directory, and
   * holds it until it is closed.
   */
  public EscapementConfiguration<K, V> setDisk(Path directory, long bytes) {
    String path = requireNonNull(directory, "directory").toAbsolutePath().toString();
    return set(Option.DISK_SIZE, bytes).set(Option.DISK_DIRECTORY, path);
  }

  /** Returns the directory of the disk, if set. */
  public Optional<Path> getDiskDirectory() {
    return own.<String>find(Option.DISK_DIRECTORY).map(Path::of);
  }

  /** Returns the bytes on the disk, if set. */
  public OptionalLong getDiskSize() {
    return count(Option.DISK_SIZE);
  }

  /** Sets whether the entries on the {@linkplain #setDisk disk} outlast a restart, and a kill. */
  public EscapementConfiguration<K, V> setPersistent(boolean persistent) {
    return set(Option.PERSISTENT, persistent);
  }

  /** Says whether the entries on the disk outlast a restart. */
  public boolean isPersistent() {
    return own.get(Option.PERSISTENT);
  }

  /** Sets whether a load that reads an entry of this cache depends on it, as it does by default. */
  public EscapementConfiguration<K, V> setDependencies(boolean enabled) {
    own = enabled ? own.without(Option.DEPENDENCIES) : own.with(Option.DEPENDENCIES, false);
    return this;
  }

  /** Says whether a load that reads an entry of this cache depends on it. */
  public boolean hasDependencies() {
    return own.get(Option.DEPENDENCIES);
  }

  /**
   * Calls the loader again for a share of the hits, in the background. An entry that differs though
   * no write explains it is logged, counted and dropped.
   *
   * @param share from 0, which is the default, to 1
   */
  public EscapementConfiguration<K, V> setAudit(double share) {
    return set(Option.AUDIT, share);
  }

  /** For tests: audits every hit, and throws an {@link AssertionError} from one that differs. */
  public EscapementConfiguration<K, V> setStrictAudit() {
    return set(Option.AUDIT, Kind.STRICT);
  }

  /** Returns the share of the hits that are audited. */
  public double getAudit() {
    return isAuditStrict() ? 1 : own.<Double>find(Option.AUDIT).orElse(0.0);
  }

  /** Says whether the audit is that for tests. */
  public boolean isAuditStrict() {
    return own.find(Option.AUDIT).filter(Kind.STRICT::equals).isPresent();
  }

  /** Sets whether a bounded cache keeps a {@linkplain EscapementCache#hitRateCurve curve}. */
  public EscapementConfiguration<K, V> setHitRateCurveEnabled(boolean enabled) {
    own = enabled ? own.with(Option.HIT_RATE_CURVE, true) : own.without(Option.HIT_RATE_CURVE);
    return this;
  }

  /** Says whether a curve is asked for. A cache that shares a manager's memory always has one. */
  public boolean isHitRateCurveEnabled() {
    return own.get(Option.HIT_RATE_CURVE);
  }

  /** Sets how a bounded cache chooses what to drop. The default is {@link Eviction#ADAPTIVE}. */
  public EscapementConfiguration<K, V> setEviction(Eviction eviction) {
    return set(Option.EVICTION, eviction);
  }

  /** Returns the eviction policy, if set. */
  public Optional<Eviction> getEviction() {
    return own.find(Option.EVICTION);
  }

  /** Ends each entry this long after its last write. It excludes an expiry policy. */
  public EscapementConfiguration<K, V> setExpireAfterWrite(Duration expireAfterWrite) {
    return set(Option.EXPIRE_AFTER_WRITE, expireAfterWrite);
  }

  /** Returns the lifetime after a write, if set. */
  public Optional<Duration> getExpireAfterWrite() {
    return own.find(Option.EXPIRE_AFTER_WRITE);
  }

  /**
   * Ends each entry this long after its last read or write. It excludes an expiry policy. With
   * {@link #setExpireAfterWrite} too, the earlier end counts.
   */
  public EscapementConfiguration<K, V> setExpireAfterAccess(Duration expireAfterAccess) {
    return set(Option.EXPIRE_AFTER_ACCESS, expireAfterAccess);
  }

  /** Returns the lifetime after a read or write, if set. */
  public Optional<Duration> getExpireAfterAccess() {
    return own.find(Option.EXPIRE_AFTER_ACCESS);
  }

  /**
   * Reloads an entry in the background when it is read this long after its last write, and serves
   * the present value meanwhile. The reload uses the loader of that read, or else the cache's.
   */
  public EscapementConfiguration<K, V> setRefreshAfterWrite(Duration refreshAfterWrite) {
    return set(Option.REFRESH_AFTER_WRITE, refreshAfterWrite);
  }

  /** Returns the age from which a read starts a reload, if set. */
  public Optional<Duration> getRefreshAfterWrite() {
    return own.find(Option.REFRESH_AFTER_WRITE);
  }

  /** Sets what gives tags to each entry, in addition to those of its options and its value. */
  public EscapementConfiguration<K, V> setTagger(Tagger<? super K, ? super V> tagger) {
    return set(Option.TAGGER, tagger);
  }

  /** Returns the tagger, if set. */
  public Optional<Tagger<? super K, ? super V>> getTagger() {
    return own.find(Option.TAGGER);
  }

  /** Sets what hears of every value that leaves the cache, and why. */
  public EscapementConfiguration<K, V> setRemovalListener(
      RemovalListener<? super K, ? super V> removalListener) {
    return set(Option.REMOVAL_LISTENER, removalListener);
  }

  /** Returns the removal listener, if set. */
  public Optional<RemovalListener<? super K, ? super V>> getRemovalListener() {
    return own.find(Option.REMOVAL_LISTENER);
  }

  /**
   * Sets what copies values, in place of the built-in rules. The cache must store by value, and
   * have no remote tier.
   */
  public EscapementConfiguration<K, V> setCopier(Copier<V> copier) {
    return set(Option.COPIER, copier);
  }

  /** Returns the copier of values, if set. */
  public Optional<Copier<V>> getCopier() {
    return own.find(Option.COPIER);
  }

  /** Sets what copies keys, in place of the built-in rules. The cache must store by value. */
  public EscapementConfiguration<K, V> setKeyCopier(Copier<K> keyCopier) {
    return set(Option.KEY_COPIER, keyCopier);
  }

  /** Returns the copier of keys, if set. */
  public Optional<Copier<K>> getKeyCopier() {
    return own.find(Option.KEY_COPIER);
  }

  /** Sets what the options of a call leave unset, and tags for every entry. */
  public EscapementConfiguration<K, V> setEntryDefaults(EntryOptions defaults) {
    return set(Option.ENTRY_DEFAULTS, defaults);
  }

  /** Returns the defaults of entries, if set. */
  public Optional<EntryOptions> getEntryDefaults() {
    return own.find(Option.ENTRY_DEFAULTS);
  }

  /**
   * Sets what runs refreshes and other loads in the background, in place of the built-in threads.
   */
  public EscapementConfiguration<K, V> setExecutor(Executor executor) {
    return set(Option.EXECUTOR, executor);
  }

  /** Returns the executor, if set. */
  public Optional<Executor> getExecutor() {
    return own.find(Option.EXECUTOR);
  }

  /** Sets the clock, in place of the manager's. The caller closes it, after the cache. */
  public EscapementConfiguration<K, V> setClock(QuantizedClock clock) {
    return set(Option.CLOCK, clock);
  }

  /** Returns the clock, if set. */
  public Optional<QuantizedClock> getClock() {
    return own.find(Option.CLOCK);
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

  EscapementConfiguration<K, V> set(Option option, Object value) {
    own = own.with(option, value);
    return this;
  }

  private OptionalLong count(Option option) {
    return own.has(option) ? OptionalLong.of(own.get(option)) : OptionalLong.empty();
  }

  /** Returns Escapement's options, with those of the remote tier. */
  Options options() {
    return remote == null ? own : own.orElse(remote.values);
  }

  /** A plain configuration equals one that has none of Escapement's options set. */
  @Override
  public boolean equals(@Nullable Object other) {
    return super.equals(other)
        && (other instanceof EscapementConfiguration<?, ?> that
            ? own.equals(that.own)
                && Objects.equals(remote, that.remote)
                && localOnly == that.localOnly
            : own.equals(Options.NONE) && remote == null && !localOnly);
  }

  @Override
  public int hashCode() {
    return super.hashCode();
  }
}
