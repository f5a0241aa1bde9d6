package dev.escapement.range;

import dev.escapement.tier.RemoteTier;
import dev.escapement.tier.TierStore;
import java.io.IOException;
import java.lang.reflect.Proxy;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/** One node's way to a log in memory, which can be cut. Range caches use no slots. */
final class MemoryTier implements RemoteTier {
  static final class Log {
    final List<ByteBuffer> records = new ArrayList<>();
    private CompletableFuture<Void> next = new CompletableFuture<>();
    volatile int oldest;

    long append(ByteBuffer record) {
      CompletableFuture<Void> waiting;
      long sequence;
      synchronized (this) {
        sequence = records.size();
        records.add(record);
        waiting = next;
        next = new CompletableFuture<>();
      }
      waiting.complete(null);
      return sequence;
    }

    synchronized List<ByteBuffer> read(long sequence, int limit) {
      return sequence < oldest ? List.of() : records.stream().skip(sequence).limit(limit).toList();
    }

    synchronized CompletableFuture<Void> reached(long sequence) {
      return sequence < records.size() ? CompletableFuture.completedFuture(null) : next.copy();
    }
  }

  volatile boolean cut;
  volatile boolean closed;
  private final Log log;

  MemoryTier(Log log) {
    this.log = log;
  }

  @Override
  @SuppressWarnings("FutureReturnValueIgnored") // The proxy returns it.
  public TierStore open(String cacheName) {
    return (TierStore)
        Proxy.newProxyInstance(
            getClass().getClassLoader(),
            new Class<?>[] {TierStore.class},
            (proxy, method, arguments) -> call(method.getName(), arguments));
  }

  private CompletableFuture<?> call(String method, Object[] arguments) {
    if (method.equals("close")) {
      closed = true;
      return null;
    }
    if (cut) {
      return CompletableFuture.failedFuture(new IOException("cut"));
    }
    return switch (method) {
      case "append" -> CompletableFuture.completedFuture(log.append((ByteBuffer) arguments[0]));
      case "read" ->
          CompletableFuture.completedFuture(log.read((Long) arguments[0], (Integer) arguments[1]));
      case "awaitRecord" -> log.reached((Long) arguments[0]);
      default -> throw new UnsupportedOperationException(method);
    };
  }
}
