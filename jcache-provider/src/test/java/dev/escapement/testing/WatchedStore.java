package dev.escapement.testing;

import dev.escapement.tier.RemoteTier;
import dev.escapement.tier.TierBatch;
import dev.escapement.tier.TierStore;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Supplier;

/**
 * A store with only the required methods, so that a batch shows as its single operations. Each is
 * announced to a watcher, which may throw to keep it from the store.
 */
public class WatchedStore implements TierStore {
  final TierStore store;
  final Consumer<String> watcher;

  private WatchedStore(TierStore store, Consumer<String> watcher) {
    this.store = store;
    this.watcher = watcher;
  }

  /** The watcher gets {@code read} or {@code write}. An atomic batch stays one operation. */
  public static RemoteTier watching(RemoteTier tier, Consumer<String> watcher) {
    return name -> {
      TierStore store = tier.open(name);
      return store.isAtomic() ? new Atomic(store, watcher) : new WatchedStore(store, watcher);
    };
  }

  <T> CompletableFuture<T> call(String kind, Supplier<CompletableFuture<T>> call) {
    try {
      watcher.accept(kind);
    } catch (RuntimeException refused) {
      return CompletableFuture.failedFuture(refused);
    }
    return call.get();
  }

  @Override
  public CompletableFuture<ByteBuffer> get(String key) {
    return call("read", () -> store.get(key));
  }

  @Override
  public CompletableFuture<?> put(String key, ByteBuffer value, Duration timeToLive) {
    return call("write", () -> store.put(key, value, timeToLive).thenApply(done -> true));
  }

  @Override
  public CompletableFuture<?> remove(String key) {
    return call("write", () -> store.remove(key).thenApply(done -> true));
  }

  @Override
  public CompletableFuture<Boolean> compareAndSet(
      String key, ByteBuffer expected, ByteBuffer value, Duration timeToLive) {
    return call("write", () -> store.compareAndSet(key, expected, value, timeToLive));
  }

  @Override
  public KeyScan scan() {
    return store.scan();
  }

  @Override
  public CompletableFuture<Long> append(ByteBuffer record) {
    return call("write", () -> store.append(record));
  }

  @Override
  public CompletableFuture<List<ByteBuffer>> read(long sequence, int limit) {
    return call("read", () -> store.read(sequence, limit));
  }

  @Override
  public CompletableFuture<?> awaitRecord(long sequence) {
    return call("read", () -> store.awaitRecord(sequence).thenApply(done -> true));
  }

  @Override
  public CompletableFuture<?> destroy() {
    return store.destroy();
  }

  @Override
  public void close() {
    store.close();
  }

  private static final class Atomic extends WatchedStore {
    Atomic(TierStore store, Consumer<String> watcher) {
      super(store, watcher);
    }

    @Override
    public boolean isAtomic() {
      return true;
    }

    @Override
    public CompletableFuture<TierBatch.Result> execute(TierBatch batch) {
      return call(batch.logRecord() == null ? "read" : "write", () -> store.execute(batch));
    }
  }
}
