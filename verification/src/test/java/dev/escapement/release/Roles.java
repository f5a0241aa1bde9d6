package dev.escapement.release;

import dev.escapement.Copier;
import dev.escapement.RemovalCause;
import dev.escapement.RemovalListener;
import dev.escapement.Tagger;
import dev.escapement.Weigher;
import java.util.Collection;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Executor;
import javax.cache.Cache;
import javax.cache.configuration.Factory;
import javax.cache.event.CacheEntryCreatedListener;
import javax.cache.event.CacheEntryEvent;
import javax.cache.event.CacheEntryEventFilter;
import javax.cache.expiry.Duration;
import javax.cache.expiry.ExpiryPolicy;
import javax.cache.expiry.TouchedExpiryPolicy;
import javax.cache.integration.CacheLoader;
import javax.cache.integration.CacheWriter;

/** One idle class for every role that a configuration file can name. */
public class Roles
    implements CacheLoader<Object, Object>,
        CacheWriter<Object, Object>,
        CacheEntryCreatedListener<Object, Object>,
        CacheEntryEventFilter<Object, Object>,
        Copier<Object>,
        Executor,
        RemovalListener<Object, Object>,
        Tagger<Object, Object>,
        Weigher<Object, Object> {
  /** Tells apart two options that take the same type. */
  public static final class Other extends Roles {}

  public static final class Forever implements Factory<ExpiryPolicy> {
    private static final long serialVersionUID = 1;

    @Override
    public ExpiryPolicy create() {
      return new TouchedExpiryPolicy(Duration.ETERNAL);
    }
  }

  public static final class OtherFactory implements Factory<Other> {
    private static final long serialVersionUID = 1;

    @Override
    public Other create() {
      return new Other();
    }
  }

  @Override
  public Object load(Object key) {
    return null;
  }

  @Override
  public Map<Object, Object> loadAll(Iterable<?> keys) {
    return Map.of();
  }

  @Override
  public void write(Cache.Entry<?, ?> entry) {}

  @Override
  public void writeAll(Collection<Cache.Entry<?, ?>> entries) {}

  @Override
  public void delete(Object key) {}

  @Override
  public void deleteAll(Collection<?> keys) {}

  @Override
  public void onCreated(Iterable<CacheEntryEvent<?, ?>> events) {}

  @Override
  public boolean evaluate(CacheEntryEvent<?, ?> event) {
    return true;
  }

  @Override
  public Object copy(Object value) {
    return value;
  }

  @Override
  public void execute(Runnable task) {
    task.run();
  }

  @Override
  public void onRemoval(Object key, Object value, RemovalCause cause) {}

  @Override
  public Set<String> tags(Object key, Object value) {
    return Set.of();
  }

  @Override
  public int weigh(Object key, Object value) {
    return 1;
  }
}
