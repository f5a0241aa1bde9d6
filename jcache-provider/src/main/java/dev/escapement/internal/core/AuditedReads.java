package dev.escapement.internal.core;

import dev.escapement.CallerContext;
import dev.escapement.EntryOptions;
import dev.escapement.internal.audit.Audit;
import dev.escapement.internal.audit.Reload;
import dev.escapement.internal.depend.LoadFrame;
import dev.escapement.internal.load.Request;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The reads of a cache that has an {@link Audit}. As a subclass, it costs the hits of other caches
 * no test.
 */
final class AuditedReads<K, V> extends Reads<K, V> {
  private final CacheCore<K, V> cache;
  private final Audit audit;

  private AuditedReads(CacheCore<K, V> cache, Audit audit) {
    super(cache.store, cache.entries, cache.loads);
    this.cache = cache;
    this.audit = audit;
  }

  /** Its type spares a cache without an audit the loading of this class. */
  static <K, V> Reads<K, V> of(CacheCore<K, V> cache, Audit audit) {
    return new AuditedReads<>(cache, audit);
  }

  /** The front then comes again, with its loader. */
  @Override
  public @Nullable Object atOnce(Object key, EntryOptions options) {
    return null;
  }

  private static @Nullable String loaderOf(Request request) {
    Object loader = request.loader();
    return loader == null || loader instanceof Reload.Exempt ? null : Audit.nameOf(loader);
  }

  @Override
  public @Nullable Object findCopy(Object key, Request request, boolean mayBlock) {
    Object stored = super.findCopy(key, request, mayBlock);
    String loader = stored != null && audit.samples() ? loaderOf(request) : null;
    if (loader != null) {
      Object captured = cache.entries.key(key);
      audit.check(captured, new Again(loader, captured, request));
    }
    return stored;
  }

  @Override
  @Nullable Function<Object, @Nullable Object> restOfRead(Request request) {
    Function<Object, @Nullable Object> rest = super.restOfRead(request);
    String loader = rest != null && audit.samples() ? loaderOf(request) : null;
    if (rest == null || loader == null) {
      return rest;
    }
    Executor context = callersContext();
    return key -> {
      Object stored = rest.apply(key);
      if (stored != null) {
        context.execute(() -> audit.check(key, new Again(loader, key, request)));
      }
      return stored;
    };
  }

  /** Returns what runs a task in this thread's context, and drops it if the tenant gets lost. */
  private Executor callersContext() {
    CallerContext callers = cache.callers.context;
    String tenant = callers.tenant();
    Executor context = callers.capture();
    return task ->
        context.execute(
            () -> {
              if (Objects.equals(tenant, callers.tenant())) {
                task.run();
              }
            });
  }

  @Override
  public @Nullable V load(K key, Request request) {
    V value = super.load(key, request);
    String loader = loaderOf(request);
    if (loader != null) {
      audit.loaded(key, value, loader, List.of());
    }
    return value;
  }

  private final class Again implements Reload {
    private final String name;
    private final Object key;
    private final Request request;

    Again(String name, Object key, Request request) {
      this.name = name;
      this.key = key;
      this.request = request;
    }

    @Override
    public String name() {
      return name;
    }

    @Override
    public @Nullable Object read(Object stored) {
      return request.codec.thaw(stored);
    }

    @Override
    public CompletableFuture<?> start(LoadFrame frame) throws Exception {
      return request.loadAside(cache.entries.key(key), frame);
    }

    @Override
    public Executor captureContext() {
      return callersContext();
    }
  }
}
