package dev.escapement.examples.ehcache;

import java.io.IOException;
import java.lang.ProcessBuilder.Redirect;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.stream.Stream;

/** Runs the {@link Shop} on each provider, and shows its hit rate after a clean stop and a kill. */
public final class WarmRestart {
  static final String EHCACHE = "org.ehcache.jsr107.EhcacheCachingProvider";
  static final String ESCAPEMENT = "dev.escapement.jcache.EscapementCachingProvider";

  enum End {
    STOP,
    KILL
  }

  private WarmRestart() {}

  public static void main(String[] arguments) throws IOException, InterruptedException {
    System.out.printf("%-12s%14s%14s%n", "Hit rate", "after a stop", "after a kill");
    show("Ehcache", EHCACHE);
    show("Escapement", ESCAPEMENT);
  }

  private static void show(String title, String provider) throws IOException, InterruptedException {
    System.out.printf(
        "%-12s%13.1f%%%13.1f%%%n",
        title, 100 * hitRateAfter(End.STOP, provider), 100 * hitRateAfter(End.KILL, provider));
  }

  /** Fills the cache in an empty folder, ends the shop at once, and starts it again. */
  static double hitRateAfter(End end, String provider) throws IOException, InterruptedException {
    Path directory = Files.createTempDirectory("warm-restart");
    try {
      runShop(provider, directory, end);
      return (double) runShop(provider, directory, End.STOP) / Shop.PRODUCTS;
    } finally {
      try (Stream<Path> files = Files.walk(directory)) {
        for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
          Files.delete(file);
        }
      }
    }
  }

  private static int runShop(String provider, Path directory, End end)
      throws IOException, InterruptedException {
    Process shop =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-cp",
                System.getProperty("java.class.path"),
                "-Djavax.cache.spi.CachingProvider=" + provider,
                "-Dcache.directory=" + directory,
                Shop.class.getName())
            .redirectError(Redirect.INHERIT)
            .start();
    try {
      String hits = shop.inputReader().readLine();
      if (hits == null) {
        throw new IllegalStateException("The shop failed on " + provider);
      }
      if (end == End.STOP) {
        shop.getOutputStream().close();
        shop.waitFor();
      }
      return Integer.parseInt(hits);
    } finally {
      // Unlike the process's own method, this does not close the shop's input.
      shop.toHandle().destroyForcibly();
      shop.waitFor();
    }
  }
}
