package dev.escapement.internal.store;

import dev.escapement.EntryOptions;
import dev.escapement.RemovalCause;
import dev.escapement.internal.DependencyNames;
import dev.escapement.internal.concurrent.Failures;
import dev.escapement.internal.depend.TrackedCache;
import dev.escapement.internal.engine.ChangeListener;
import dev.escapement.internal.engine.Engine;
import dev.escapement.internal.engine.EntryCell;
import dev.escapement.internal.engine.Expiry;
import dev.escapement.internal.engine.KeyUpdater.Kind;
import dev.escapement.internal.engine.KeyWatches;
import dev.escapement.internal.engine.TagsAndDeadline;
import dev.escapement.internal.engine.Write;
import dev.escapement.internal.entry.EntryConverter;
import dev.escapement.internal.load.LoadProtocol;
import dev.escapement.internal.load.OwnedLoad;
import dev.escapement.internal.load.Purpose;
import java.util.Collection;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Entries in one engine.
 *
 * @param writesThrough whether operations call a writer, and so cannot be repeated
 * @param readsThrough whether a processor may load its key
 */
public record LocalStore(
    Engine engine, TrackedCache tracked, boolean writesThrough, boolean readsThrough)
    implements EntryStore, LoadProtocol {
  @Override
  public EntryStore entries() {
    return this;
  }

  @Override
  public Expiry expiry() {
    return engine.expiry();
  }

  @Override
  public String itemOf(Object key) {
    return DependencyNames.textOf(key);
  }

  @Override
  public void watch(@Nullable Object key) {
    engine.reportWrites(key, this::written);
  }

  private void written(Object key) {
    tracked.changed(List.of(itemOf(key)), List.of());
  }

  @Override
  public @Nullable TagsAndDeadline lineageOf(Object key, Object stored) {
    return engine.lineageOf(key, stored);
  }

  @Override
  public LoadProtocol loads() {
    return this;
  }

  @Override
  public void finish(List<OwnedLoad> leads, Purpose purpose) {
    if (leads.size() == 1) {
      finish(leads.get(0), purpose);
    } else {
      Failures.forEach(leads, lead -> finish(lead, purpose));
    }
  }

  private void finish(OwnedLoad lead, Purpose purpose) {
    // What the source has lost is no fallback.
    if (lead.stores
        && (purpose.renews() || (lead.write == null && engine.expiredValue(lead.key) != null))) {
      engine.loads().finishRefresh(lead.flight, lead.write);
    } else {
      engine.loads().finish(lead.flight, lead.write, lead.stores);
    }
    if (purpose == Purpose.RELOAD && lead.write != null && tracked.isRead()) {
      written(lead.key);
    }
  }

  @Override
  public @Nullable EntryOptions optionsOfPresent(OwnedLoad lead, EntryConverter<?, ?> entries) {
    Write present = engine.export(lead.key);
    return present == null
        ? null
        : entries.optionsOf(
            lead.key,
            present.value(),
            present.terms().tags(),
            present.terms().lifetime(),
            (EntryOptions) present.terms().memo());
  }

  @Override
  public Guard guard(Object key) {
    KeyWatches.Watch watch = engine.watches().open(key);
    return new Guard() {
      @Override
      public boolean store(Write write, boolean isPut) {
        return watch.store(write, isPut);
      }

      @Override
      public boolean admits(Write write) {
        return watch.admits(write.terms().tags());
      }

      @Override
      public void loadedSince(long began) {
        watch.loadedSince(began);
      }

      @Override
      public void close() {
        watch.close();
      }
    };
  }

  @Override
  public boolean put(Object key, Write write) {
    return engine.updates().put(key, write);
  }

  @Override
  public boolean removeKey(Object key) {
    boolean removed = engine.updates().remove(key);
    engine.counters().removals.add(removed ? 1 : 0);
    return removed;
  }

  @Override
  public <R extends @Nullable Object> R update(
      Object key, Mode mode, Function<EntryCell, R> operation) {
    if (!tracked.isRead() || (mode != Mode.CONDITIONAL && mode != Mode.PROCESS)) {
      return run(key, mode, operation);
    }
    boolean[] absent = new boolean[1];
    R result =
        run(
            key,
            mode,
            cell -> {
              absent[0] = cell.value() == null;
              return operation.apply(cell);
            });
    if (absent[0]) {
      written(
          key); // The entry that this was meant for may have been evicted, and others made from it.
    }
    return result;
  }

  private <R extends @Nullable Object> R run(
      Object key, Mode mode, Function<EntryCell, R> operation) {
    Kind kind =
        switch (mode) {
          case OVERWRITE, OVERWRITE_HERE, CONDITIONAL ->
              writesThrough ? Kind.ONCE : Kind.REPEATABLE;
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
    engine.removeTags(tags);
    tracked.changed(List.of(), tags);
  }

  @Override
  public void removeAll(RemovalCause cause) {
    try {
      engine.removeAll(cause);
    } finally {
      tracked.cleared();
    }
  }

  @Override
  public void removeEach(boolean all, Runnable pass) {
    if (all) {
      engine.overtakeWorkInProgress();
    } else {
      engine.loads().detachAll();
    }
    try {
      pass.run();
    } finally {
      tracked.cleared(); // The pass has not seen the entries that were evicted.
    }
  }

  @Override
  public void setListener(@Nullable ChangeListener listener) {
    engine.setListener(listener);
  }

  @Override
  public void setLifetimes(long write, long access) {
    engine.setLifetimes(write, access);
  }
}
