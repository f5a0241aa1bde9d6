package dev.escapement.benchmarks.calls;

import static java.util.Objects.requireNonNull;

import dev.escapement.benchmarks.calls.Turns.Contender;
import dev.escapement.benchmarks.jcache.Peer;
import dev.escapement.benchmarks.jcache.Subject;
import dev.escapement.benchmarks.spring.BootSetup;
import dev.escapement.benchmarks.spring.Catalog;
import dev.escapement.benchmarks.spring.FirstCaches;
import dev.escapement.benchmarks.support.BadInputException;
import dev.escapement.benchmarks.support.Progress;
import dev.escapement.benchmarks.support.Table;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.function.ToDoubleFunction;
import org.springframework.cache.CacheManager;
import org.springframework.context.ConfigurableApplicationContext;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** Runs every operation through every front, and then times each while all the others are warm. */
@Command(
    name = "calls",
    description = "Every call through every front, beside Caffeine and cache2k.")
public final class CallsCommand implements Runnable {
  private static final List<Peer> PEERS =
      List.of(
          Peer.BUILDER,
          Peer.ESCAPEMENT,
          Peer.HYBRID,
          Peer.CAFFEINE,
          Peer.CAFFEINE_INLINE,
          Peer.CACHE2K);
  private static final List<BootSetup> SETUPS =
      List.of(BootSetup.STARTER, BootSetup.CAFFEINE, BootSetup.CACHE2K);
  private static final int WARM_KEYS = 5000;

  @Option(names = "--keys", split = ",", description = "The sizes of the caches.")
  private List<Integer> sizes = List.of(1000, 300_000);

  @Option(
      names = "--plain",
      split = ",",
      arity = "0..1",
      description = "Any of ${COMPLETION-CANDIDATES}.")
  private List<Operation> operations = List.of(Operation.values());

  @Option(
      names = "--spring",
      split = ",",
      arity = "0..1",
      description = "Any of ${COMPLETION-CANDIDATES}.")
  private List<AnnotatedCall> methods = List.of(AnnotatedCall.values());

  @Option(names = "--threads", description = "How many threads call.")
  private int threads = 2;

  @Option(names = "--turns", description = "How many turns of 30 ms each cell gets.")
  private int rounds = 11;

  @Option(names = "--warm-ups", description = "How often all rows run before any is timed.")
  private int warmUps = 3;

  @Option(names = "--starts", description = "How many new JVMs time each start.")
  private int starts = 11;

  @Override
  public void run() {
    BadInputException.requirePositive("--turns", rounds);
    sizes.forEach(size -> BadInputException.requirePositive("--keys", size - Keys.BATCH));
    Progress progress = new Progress(warmUps + sizes.size());
    Ratios plain = new Ratios("Plain Java", "Builder", "JCache", "HybridCache");
    Ratios spring = new Ratios("Spring", "Starter");
    try (Turns turns =
        new Turns(BadInputException.requirePositive("--threads", threads), Duration.ofMillis(30))) {
      for (int round = 0; round < warmUps; round++) {
        progress.step(
            "Warm-up",
            () -> measure(turns, WARM_KEYS, 3, new Ratios("", "", "", ""), new Ratios("", "")));
      }
      for (int size : sizes) {
        progress.step(size + " keys", () -> measure(turns, size, rounds, plain, spring));
      }
    }
    plain.print();
    spring.print();
    if (starts > 0) {
      FirstCaches.compare(starts).forEach(Table::print);
    }
  }

  private Keys measure(Turns turns, int size, int count, Ratios plain, Ratios spring) {
    Keys keys = new Keys(size);
    for (Operation operation : operations) {
      Map<Peer, Double> speeds = measure(turns, operation, keys, count);
      ToDoubleFunction<Peer> of = peer -> speeds.getOrDefault(peer, Double.NaN);
      plain.row(
          operation.title,
          size,
          Math.max(of.applyAsDouble(Peer.CAFFEINE), of.applyAsDouble(Peer.CAFFEINE_INLINE)),
          of.applyAsDouble(Peer.CACHE2K),
          PEERS.stream().limit(3).mapToDouble(of).toArray());
    }
    if (!methods.isEmpty()) {
      measureSpring(turns, keys, count, spring);
    }
    return keys;
  }

  private static Map<Peer, Double> measure(Turns turns, Operation operation, Keys keys, int count) {
    Map<Peer, Contender> contenders = new EnumMap<>(Peer.class);
    List<Subject> open = new ArrayList<>();
    for (Peer peer : PEERS) {
      try {
        Subject cache = peer.open(operation.setup(keys));
        open.add(cache);
        for (String key : keys.stored) {
          cache.put(key, key);
        }
        cache.settle();
        var unused = operation.run(cache, keys, 0);
        contenders.put(
            peer, new Contender(position -> operation.run(cache, keys, position), cache::settle));
      } catch (Subject.NotOffered none) {
        // Its cell stays empty.
      }
    }
    try {
      return turns.compare(contenders, count);
    } finally {
      open.forEach(Subject::close);
    }
  }

  private void measureSpring(Turns turns, Keys keys, int count, Ratios table) {
    Map<BootSetup, ConfigurableApplicationContext> contexts = new EnumMap<>(BootSetup.class);
    SETUPS.forEach(setup -> contexts.put(setup, setup.start(2 * keys.stored.length)));
    for (AnnotatedCall method : methods) {
      Map<BootSetup, Contender> contenders = new EnumMap<>(BootSetup.class);
      contexts.forEach(
          (setup, context) -> {
            Catalog catalog = context.getBean(Catalog.class);
            method.fill(catalog, keys);
            contenders.put(
                setup, new Contender(position -> method.run(catalog, keys, position), () -> {}));
          });
      long loads = loads(contexts.values());
      Map<BootSetup, Double> speeds = turns.compare(contenders, count);
      if (method.hits() && loads(contexts.values()) != loads) {
        throw new IllegalStateException("Some calls of " + method + " have missed");
      }
      double[] inOrder =
          SETUPS.stream().mapToDouble(setup -> requireNonNull(speeds.get(setup))).toArray();
      table.row(method.title, keys.stored.length, inOrder[1], inOrder[2], inOrder[0]);
      for (ConfigurableApplicationContext context : contexts.values()) {
        CacheManager caches = context.getBean(CacheManager.class);
        caches.getCacheNames().forEach(name -> requireNonNull(caches.getCache(name)).clear());
      }
    }
    contexts.values().forEach(ConfigurableApplicationContext::close);
  }

  private static long loads(Collection<ConfigurableApplicationContext> contexts) {
    return contexts.stream().mapToLong(context -> context.getBean(Catalog.class).calls()).sum();
  }
}
