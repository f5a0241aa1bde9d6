package dev.escapement.internal.store;

import dev.escapement.EntryOptions;
import dev.escapement.RemovalCause;
import dev.escapement.internal.concurrent.Failures;
import dev.escapement.internal.engine.ChangeListener;
import dev.escapement.internal.engine.Engine;
import dev.escapement.internal.engine.EntryCell;
import dev.escapement.internal.engine.KeyUpdater.Kind;
import dev.escapement.internal.engine.KeyWatches;
import dev.escapement.internal.engine.Write;
import dev.escapement.internal.entry.EntryConverter;
import dev.escapement.internal.load.Lead;
import dev.escapement.internal.load.LoadProtocol;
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
public record LocalStore(Engine engine, boolean writesThrough, boolean readsThrough)
    implements Store, LoadProtocol {
  @Override
  public LoadProtocol loads() {
    return this;
  }

  @Override
  public void finish(List<Lead> leads, Purpose purpose) {
    if (leads.size() == 1) {
      finish(leads.get(0), purpose);
    } else {
      Failures.forEach(leads, lead -> finish(lead, purpose));
    }
  }

  private void finish(Lead lead, Purpose purpose) {
    // What the source has lost is no fallback.
    if (lead.stores
        && (purpose.renews() || (lead.write == null && engine.expiredValue(lead.key) != null))) {
      engine.loads().finishRefresh(lead.flight, lead.write);
    } else {
      engine.loads().finish(lead.flight, lead.write, lead.stores);
    }
  }

  @Override
  public @Nullable EntryOptions optionsOfPresent(Lead lead, EntryConverter<?, ?> entries) {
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
        return watch.admits(write);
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
  public <R extends @Nullable Object> R update(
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
  public void setLifetimes(long write, long access) {
    engine.setLifetimes(write, access);
  }
}
