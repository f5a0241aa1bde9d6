package dev.escapement.internal.store;

import dev.escapement.EntryMetadata;
import dev.escapement.RemovalCause;
import dev.escapement.internal.engine.Cell;
import dev.escapement.internal.engine.ChangeListener;
import dev.escapement.internal.engine.Engine;
import dev.escapement.internal.engine.Flight;
import dev.escapement.internal.engine.Updates.Kind;
import dev.escapement.internal.engine.Write;
import java.util.Collection;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Entries in one engine.
 *
 * @param writesThrough whether operations call a writer, and so cannot be repeated
 * @param readsThrough whether a processor may load its key
 */
public record LocalStore(Engine engine, boolean writesThrough, boolean readsThrough)
    implements Store {
  @Override
  public @Nullable Object get(Object key, @Nullable Object refreshContext) {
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
  public @Nullable Object load(
      Object key, Set<String> declaredTags, Supplier<@Nullable Write> loader)
      throws InterruptedException {
    return engine.loads().load(key, declaredTags, loader);
  }

  @Override
  public Map<Object, Object> loadAll(
      Collection<?> keys, boolean reload, Function<Set<Object>, Map<Object, Write>> loader)
      throws InterruptedException {
    return engine.loads().loadAll(keys, reload, loader);
  }

  @Override
  public void refresh(Object key, Supplier<@Nullable Write> loader) {
    Flight flight = engine.loads().claimRefresh(key);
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
  public <R extends @Nullable Object> R update(Object key, Mode mode, Function<Cell, R> operation) {
    Kind kind =
        switch (mode) {
          case OVERWRITE, CONDITIONAL -> writesThrough ? Kind.ONCE : Kind.REPEATABLE;
          case PROCESS -> readsThrough ? Kind.LOADING : Kind.ONCE;
          case FILTER -> Kind.ONCE;
        };
    return engine.updates().update(key, kind, operation::apply);
  }

  @Override
  public void updateAll(Collection<?> keys, Consumer<List<? extends Cell>> operation) {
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
  public void close() {
    engine.close();
  }
}
