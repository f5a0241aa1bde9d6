package dev.escapement.internal.store;

import dev.escapement.EntryMetadata;
import dev.escapement.RemovalCause;
import dev.escapement.internal.engine.ChangeListener;
import dev.escapement.internal.engine.Engine;
import dev.escapement.internal.engine.EntryCell;
import dev.escapement.internal.engine.Expiry;
import dev.escapement.internal.engine.KeyUpdater.Kind;
import dev.escapement.internal.engine.KeyWatches;
import dev.escapement.internal.engine.LoadClaim;
import dev.escapement.internal.engine.LoadCoordinator;
import dev.escapement.internal.engine.LoadInFlight;
import dev.escapement.internal.engine.Refresher;
import dev.escapement.internal.engine.Write;
import java.util.Collection;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Entries in one engine.
 *
 * @param writesThrough whether operations call a writer, and so cannot be repeated
 * @param readsThrough whether a processor may load its key
 */
public record LocalStore(Engine engine, boolean writesThrough, boolean readsThrough)
    implements Store, LoadProtocol {
  @Override
  public @Nullable Object get(Object key, @Nullable Refresher refreshContext) {
    return engine.get(key, refreshContext);
  }

  @Override
  public @Nullable Object peek(Object key) {
    return engine.peek(key);
  }

  @Override
  public @Nullable EntryMetadata metadata(Object key) {
    return engine.metadata(key);
  }

  @Override
  public Iterator<Object> keys() {
    return engine.keys();
  }

  @Override
  public @Nullable Object getBeforeLoad(Object key, @Nullable Refresher refreshContext) {
    return engine.get(key, refreshContext);
  }

  @Override
  public @Nullable Object getAtOnce(Object key) {
    return engine.getUnlessDue(key);
  }

  @Override
  public @Nullable Object expiredValue(Object key) {
    return engine.expiredValue(key);
  }

  @Override
  public LoadProtocol loads() {
    return this;
  }

  @Override
  public LoadCoordinator flights() {
    return engine.loads();
  }

  @Override
  public LoadClaim claim(Object key, Set<String> declaredTags, boolean reload) {
    return engine.loads().claim(key, declaredTags, reload);
  }

  @Override
  public void finish(Object key, LoadInFlight flight, @Nullable Write write) {
    if (write == null && engine.expiredValue(key) != null) {
      engine.loads().finishRefresh(flight, null); // What the source has lost is no fallback.
    } else {
      engine.loads().finish(flight, write, true);
    }
  }

  @Override
  public void reloadAll(Collection<?> keys, Function<List<Object>, Map<Object, Write>> loader)
      throws InterruptedException {
    new LoadCall(this, keys, Set.of(), Aging.NONE, true).run(loader);
  }

  @Override
  public Guard guard(Object key) {
    KeyWatches.Watch watch = engine.watches().open(key);
    return new Guard() {
      @Override
      public boolean store(Write write) {
        return watch.store(write);
      }

      @Override
      public void close() {
        watch.close();
      }
    };
  }

  @Override
  public void refresh(Object key, Aging aging, Supplier<@Nullable Write> loader) {
    LoadInFlight flight = engine.loads().claimRefresh(key);
    if (flight == null) {
      return;
    }
    Write write;
    try {
      write = loader.get();
    } catch (Throwable failure) {
      engine.loads().fail(flight, failure);
      throw failure;
    }
    engine.loads().finishRefresh(flight, write);
  }

  @Override
  public boolean put(Object key, Write write) {
    return engine.updates().put(key, write);
  }

  @Override
  public <R extends @Nullable Object> R update(
      Object key, Mode mode, Function<EntryCell, R> operation) {
    Kind kind =
        switch (mode) {
          case OVERWRITE, CONDITIONAL -> writesThrough ? Kind.ONCE : Kind.REPEATABLE;
          case PROCESS -> readsThrough ? Kind.LOADING : Kind.ONCE;
          case FILTER -> Kind.ONCE;
        };
    return mode == Mode.PROCESS
        ? engine.updates().process(key, kind, operation)
        : engine.updates().update(key, kind, operation);
  }

  @Override
  public void updateAll(Collection<?> keys, Consumer<List<? extends EntryCell>> operation) {
    engine.updates().updateAll(keys, operation::accept);
  }

  @Override
  public void removeTags(Set<String> tags) {
    tags.forEach(engine::removeTag);
  }

  @Override
  public void removeAll(RemovalCause cause) {
    engine.removeAll(cause);
  }

  @Override
  public void removeEach(boolean all, Runnable pass) {
    if (all) {
      engine.overtakeWorkInProgress();
    } else {
      engine.loads().detachAll();
    }
    pass.run();
  }

  @Override
  public void setListener(@Nullable ChangeListener listener) {
    engine.setListener(listener);
  }

  @Override
  public Expiry expiry() {
    return engine.expiry();
  }

  @Override
  public void setLifetimes(long write, long access) {
    engine.setLifetimes(write, access);
  }

  @Override
  public void setRefreshAfter(long time, Predicate<Object> applies) {
    engine.setRefreshAfter(time, applies);
  }

  @Override
  public void close() {
    engine.close();
  }
}
