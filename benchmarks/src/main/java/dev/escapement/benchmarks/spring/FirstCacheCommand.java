package dev.escapement.benchmarks.spring;

import com.github.benmanes.caffeine.cache.Caffeine;
import dev.escapement.cache.Escapement;
import java.time.Duration;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** Times a new JVM from the start of {@code main} to the first hit of a loading cache. */
@Command(
    name = "first-cache",
    description = "The start of a builder's first cache, beside Caffeine's.")
public final class FirstCacheCommand implements Runnable {
  @Option(names = "--starts", description = "How often each is started.")
  private int starts = 31;

  @Override
  public void run() {
    StartUp.compare(
            "From the start of main to the first hit (ms)",
            starts,
            new StartUp("Escapement", "/benchmarks/|jcache-provider", Ours.class),
            new StartUp("Caffeine", "/benchmarks/|/caffeine-\\d", Theirs.class))
        .print();
  }

  static final class Ours {
    public static void main(String[] none) {
      long start = System.nanoTime();
      var cache =
          Escapement.newBuilder()
              .maximumSize(10_000)
              .expireAfterWrite(Duration.ofMinutes(10))
              .build(key -> key);
      boolean hit = cache.get("k").equals(cache.getIfPresent("k"));
      System.out.println(hit ? (System.nanoTime() - start) / 1e6 : Double.NaN);
    }
  }

  static final class Theirs {
    public static void main(String[] none) {
      long start = System.nanoTime();
      var cache =
          Caffeine.newBuilder()
              .maximumSize(10_000)
              .expireAfterWrite(Duration.ofMinutes(10))
              .build(key -> key);
      boolean hit = cache.get("k").equals(cache.getIfPresent("k"));
      System.out.println(hit ? (System.nanoTime() - start) / 1e6 : Double.NaN);
    }
  }
}
