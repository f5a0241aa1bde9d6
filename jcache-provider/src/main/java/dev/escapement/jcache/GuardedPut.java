package dev.escapement.jcache;

import dev.escapement.EntryOptions;
import dev.escapement.internal.core.HeldPut;
import dev.escapement.internal.depend.LoadFrame;
import dev.escapement.internal.engine.Write;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A held put as its caller sees it. Its commit calls the cache's writer. */
record GuardedPut<K, V>(
    JCache<K, V> cache, K captured, Write write, EntryOptions options, LoadFrame maker, HeldPut put)
    implements PendingWrite<V> {
  @Override
  public @Nullable V value() {
    return cache.entries.valueOrNull(put.stored());
  }

  @Override
  public boolean commit() {
    if (!cache.management.configuration().isWriteThrough()) {
      return put.commit();
    }
    if (!put.giveUp()) {
      return false;
    }
    // The writer is the source, so the order of its calls is the right one. That put cannot know
    // what its value was made from.
    boolean keeps = !maker.hasRead() && maker.mayPut();
    cache.core.writes.put(cache.entries.key(captured), cache.entries.value(write.value()), options);
    if (!keeps) {
      cache.core.store.removeAll(List.of(captured));
    }
    return keeps;
  }

  @Override
  public void close() {
    put.close();
  }
}
