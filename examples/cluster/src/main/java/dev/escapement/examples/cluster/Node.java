package dev.escapement.examples.cluster;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.escapement.EntryOptions;
import dev.escapement.hazelcast.HazelcastTier;
import dev.escapement.hybrid.HybridCache;
import dev.escapement.hybrid.HybridStatistics;
import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.time.Duration;

/** An application with a shared catalog. It obeys "get" and "invalidate" lines on its input. */
public final class Node {
  private static final EntryOptions OPTIONS =
      EntryOptions.expiringAfter(Duration.ofMinutes(10)).withTags("brand:7");

  private Node() {}

  record Product(int id, String loadedBy) {}

  /** Takes the node's name, the cluster's name and a member's address. */
  public static void main(String[] arguments) {
    String name = arguments[0];
    try (HybridCache catalog =
        HybridCache.builder("catalog")
            .remoteTier(HazelcastTier.connect(arguments[1], arguments[2]))
            .connectWait(Duration.ofMinutes(1))
            .remoteTimeout(Duration.ofSeconds(10))
            .build()) {
      new BufferedReader(new InputStreamReader(System.in, UTF_8))
          .lines()
          .forEach(
              command -> {
                if (command.equals("invalidate")) {
                  catalog.removeTag("brand:7");
                  System.out.println(name + " removes the tag brand:7");
                } else {
                  Product product =
                      catalog.getOrCreate(
                          "product:42", Product.class, OPTIONS, context -> new Product(42, name));
                  HybridStatistics counts = catalog.statistics();
                  System.out.printf(
                      "%s gets %s (loads %d, remote hits %d, local hits %d)%n",
                      name, product, counts.loads(), counts.remoteHits(), counts.localHits());
                }
              });
    }
  }
}
