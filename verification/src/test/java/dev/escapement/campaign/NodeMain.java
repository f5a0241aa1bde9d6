package dev.escapement.campaign;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.escapement.EntryOptions;
import dev.escapement.campaign.Operation.Kind;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.clock.ReferenceClock;
import dev.escapement.hybrid.HybridCache;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementCachingProvider;
import dev.escapement.jcache.EscapementConfiguration;
import dev.escapement.jcache.RemoteOptions;
import dev.escapement.tier.RemoteTier;
import dev.escapement.tier.TierBatch;
import dev.escapement.tier.TierException;
import dev.escapement.tier.TierProvider;
import dev.escapement.tier.TierStore;
import java.io.BufferedReader;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Proxy;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.Collection;
import java.util.List;
import java.util.Random;
import java.util.ServiceLoader;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;
import javax.cache.Cache;
import javax.cache.CacheManager;
import javax.cache.integration.CacheWriter;

/**
 * An application in a JVM of its own. It uses its caches without pause, records each call, and
 * obeys commands.
 */
public final class NodeMain {
  static final Duration MAX_STALENESS = Duration.ofMillis(1500);
  static final Duration TIMEOUT = Duration.ofMillis(400);
  static final Duration LEASE_TIME = Duration.ofSeconds(1);
  static final List<String> CACHES = List.of("hybrid", "jcache");
  private static final int KIND_OFFSET = 3;
  private static final long BLOCK = -1;
  private static final Duration DAY = Duration.ofDays(1);

  private final SkewedClock wall = new SkewedClock();
  private final OutputStream history;
  private final HybridCache hybrid;
  private final List<Front> fronts;
  private final Cache<String, Long> written;
  private final Semaphore holding = new Semaphore(0);

  /** Runs as soon as the thread's next write has changed its slots. */
  private static final ThreadLocal<Runnable> AFTER_CHANGE = new ThreadLocal<>();

  private static final class SkewedClock implements ReferenceClock {
    private static final ReferenceClock SYSTEM = ReferenceClock.system();
    volatile Duration skew = Duration.ZERO;

    @Override
    public long now() {
      return SYSTEM.now();
    }

    @Override
    public long unitsPerSecond() {
      return SYSTEM.unitsPerSecond();
    }

    @Override
    public Instant toInstant(long offset) {
      return SYSTEM.toInstant(offset).plus(skew);
    }

    @Override
    public long toOffset(Instant instant) {
      return SYSTEM.toOffset(instant.minus(skew));
    }
  }

  private final class Writer implements CacheWriter<String, Long> {
    @Override
    public void write(Cache.Entry<? extends String, ? extends Long> entry) {
      if (entry.getValue() == BLOCK) {
        holdForEver();
      }
    }

    @Override
    public void writeAll(Collection<Cache.Entry<? extends String, ? extends Long>> entries) {
      entries.forEach(this::write);
    }

    @Override
    public void delete(Object key) {}

    @Override
    public void deleteAll(Collection<?> keys) {}
  }

  private NodeMain(RemoteTier shared, Path folder) throws IOException {
    RemoteTier tier = name -> mortal(LossHidingStore.ifAsked(shared.open(name)));
    history = new FileOutputStream(Files.createTempFile(folder, "node", ".history").toFile(), true);
    QuantizedClock clock = QuantizedClock.builder().reference(wall).build();
    hybrid =
        HybridCache.builder(CACHES.get(0))
            .remoteTier(tier)
            .clock(clock)
            .maxStaleness(MAX_STALENESS)
            .remoteTimeout(TIMEOUT)
            .leaseTime(LEASE_TIME)
            .build();
    RemoteOptions remote =
        RemoteOptions.defaults()
            .withTier(tier)
            .withMaxStaleness(MAX_STALENESS)
            .withTimeout(TIMEOUT)
            .withLeaseTime(LEASE_TIME)
            .withLocalExpiry(DAY);
    var options = new EscapementConfiguration<String, Long>().setClock(clock).setRemote(remote);
    CacheManager manager = new EscapementCachingProvider().getCacheManager();
    fronts =
        List.of(
            Front.of(hybrid),
            Front.of((EscapementCache<String, Long>) manager.createCache(CACHES.get(1), options)));
    written =
        manager.createCache(
            "written", options.setWriteThrough(true).setCacheWriterFactory(Writer::new));
  }

  private static TierStore mortal(TierStore store) {
    InvocationHandler handler =
        (proxy, method, arguments) -> {
          Object result = method.invoke(store, arguments);
          if (AFTER_CHANGE.get() != null && method.getName().equals("execute")) {
            CompletableFuture<Boolean> changed =
                ((CompletableFuture<?>) result)
                    .handle(
                        (found, failure) ->
                            failure == null
                                && hasChanged((TierBatch) arguments[0], (TierBatch.Result) found))
                    .completeOnTimeout(false, TIMEOUT.toMillis(), TimeUnit.MILLISECONDS);
            if (changed.join()) {
              AFTER_CHANGE.get().run();
            }
          }
          return result;
        };
    return (TierStore)
        Proxy.newProxyInstance(
            TierStore.class.getClassLoader(), new Class<?>[] {TierStore.class}, handler);
  }

  /** Says whether a batch has made a plain write, or has swapped an entry in. */
  private static boolean hasChanged(TierBatch batch, TierBatch.Result found) {
    for (int index = 0; index < batch.steps().size(); index++) {
      TierBatch.Step step = batch.steps().get(index);
      ByteBuffer value = step.value();
      boolean isEntry = value != null && value.get(value.position() + KIND_OFFSET) == 'V';
      if (step.kind() == TierBatch.Kind.WRITE
          || (isEntry && step.holds(found.steps().get(index)))) {
        return batch.conditionsHold(found.conditions());
      }
    }
    return false;
  }

  static RemoteTier connect(String store, TierProvider.Location location) {
    return ServiceLoader.load(TierProvider.class).stream()
        .map(ServiceLoader.Provider::get)
        .filter(provider -> provider.name().equals(store))
        .findAny()
        .orElseThrow()
        .connect(location, "default");
  }

  /** Takes the history's folder, a seed, the store's name, its URI, addresses and cluster name. */
  public static void main(String[] arguments) throws IOException {
    TierProvider.Location location =
        new TierProvider.Location(
            arguments[3].equals("null") ? null : arguments[3],
            arguments[4].isEmpty() ? List.of() : List.of(arguments[4].split(",")),
            arguments[5]);
    NodeMain node = new NodeMain(connect(arguments[2], location), Path.of(arguments[0]));
    IntStream.range(0, 3)
        .forEach(
            thread ->
                new Thread(
                        () ->
                            node.work(
                                new Random(Long.parseLong(arguments[1]) + thread), thread == 0))
                    .start());
    new BufferedReader(new InputStreamReader(System.in, UTF_8))
        .lines()
        .forEach(command -> System.out.println(node.obey(command)));
    Runtime.getRuntime().halt(0);
  }

  private void work(Random random, boolean writesThrough) {
    for (int step = 0; ; step++) {
      int front = random.nextInt(2);
      int hot = random.nextInt(Operation.HOT_KEYS);
      int choice = random.nextInt(400);
      if (choice < 3) {
        call(choice == 0 ? Kind.PUT : Kind.REMOVE, front, hot);
      } else if (choice == 3 && step % 4 == 0) {
        call(Kind.REMOVE_TAG, front, hot % Operation.TAGS);
      } else if (choice == 4 && writesThrough) {
        call(Kind.WRITE_THROUGH, front, 0);
      } else {
        call(Kind.READ, front, random.nextInt(Operation.KEYS));
      }
      if (step % 2 == 0) {
        LockSupport.parkNanos(2_000_000);
      }
    }
  }

  private boolean call(Kind kind, int front, int target) {
    return call(kind, front, target, System.nanoTime());
  }

  private boolean call(Kind kind, int front, int target, long start) {
    Front cache = fronts.get(front);
    EntryOptions options =
        EntryOptions.expiringAfter(DAY)
            .withTags(
                target < Operation.HOT_KEYS ? List.of("" + target % Operation.TAGS) : List.of());
    String name = "" + target;
    long value = 0;
    boolean succeeded = true;
    try {
      switch (kind) {
        case READ -> value = cache.read().apply(name, options);
        case PUT -> cache.put().accept(name, -start, options);
        case REMOVE -> cache.remove().accept(name);
        case REMOVE_TAG -> cache.removeTag().accept(name);
        case CLEAR -> cache.clear().run();
        case WRITE_THROUGH -> written.put(name, start);
      }
    } catch (RuntimeException failure) {
      succeeded = false;
      if (!(failure instanceof TierException || failure.getCause() instanceof TierException)) {
        failure.printStackTrace();
        Runtime.getRuntime().halt(1);
      }
    }
    record(new Operation(kind, front, target, succeeded, start, System.nanoTime(), value));
    return succeeded;
  }

  private void record(Operation operation) {
    try {
      history.write(operation.encode());
    } catch (IOException failure) {
      throw new UncheckedIOException(failure);
    }
  }

  /**
   * Changes a quiet key, of which the others keep copies, or a tag. It dies as soon as the tier has
   * the change, which the history then counts as made. It returns only if that has failed.
   */
  private boolean dieInAWrite(Random random) {
    int front = random.nextInt(2);
    // JCache's remove is conditional, and so no plain write.
    List<Kind> kinds = List.of(Kind.PUT, Kind.CLEAR, Kind.REMOVE_TAG, Kind.REMOVE);
    Kind kind = kinds.get(random.nextInt(kinds.size() - front));
    int target =
        kind == Kind.REMOVE_TAG
            ? random.nextInt(Operation.TAGS)
            : random.nextInt(Operation.HOT_KEYS, Operation.KEYS);
    long start = System.nanoTime();
    AFTER_CHANGE.set(
        () -> {
          record(new Operation(kind, front, target, true, start, System.nanoTime(), 0));
          System.out.println(true);
          Runtime.getRuntime().halt(0);
        });
    call(kind, front, target, start);
    AFTER_CHANGE.remove();
    return false;
  }

  private Long holdForEver() {
    holding.release();
    return new CompletableFuture<Long>().join();
  }

  private boolean obey(String command) {
    if (command.startsWith("die ")) {
      return dieInAWrite(new Random(Long.parseLong(command.substring(4))));
    }
    if (command.startsWith("put ")) {
      String[] words = command.split(" ", -1);
      return call(Kind.PUT, Integer.parseInt(words[1]), Integer.parseInt(words[2]));
    }
    return switch (command) {
      case "removeQuiet" -> removeQuiet(0) && removeQuiet(1);
      case "probe" ->
          call(Kind.REMOVE, 0, 0) && call(Kind.REMOVE, 1, 0) && call(Kind.WRITE_THROUGH, 0, 0);
      case "clear" -> call(Kind.CLEAR, 0, 0) && call(Kind.CLEAR, 1, 0);
      case "flood" -> flood(0) && flood(1);
      case "hold" -> hold();
      default -> {
        wall.skew = Duration.parse(command);
        yield true;
      }
    };
  }

  private boolean removeQuiet(int front) {
    return IntStream.range(Operation.HOT_KEYS, Operation.KEYS)
        .allMatch(key -> call(Kind.REMOVE, front, key));
  }

  /** Removes the quiet keys, and pushes those records out of the log. */
  private boolean flood(int front) {
    return removeQuiet(front)
        && IntStream.rangeClosed(0, Servers.LOG_CAPACITY)
            .allMatch(record -> call(Kind.REMOVE, front, 0));
  }

  /** Takes the lease of a busy key and a key's lock, and keeps them. */
  private boolean hold() {
    holding.drainPermits();
    new Thread(() -> written.put("0", BLOCK)).start();
    new Thread(
            () -> {
              while (true) {
                call(Kind.REMOVE, 0, 1);
                hybrid.getOrCreate("1", Long.class, context -> holdForEver());
              }
            })
        .start();
    try {
      return holding.tryAcquire(2, 5, TimeUnit.SECONDS);
    } catch (InterruptedException interrupted) {
      throw new IllegalStateException(interrupted);
    }
  }
}
