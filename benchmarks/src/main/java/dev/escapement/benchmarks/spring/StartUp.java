package dev.escapement.benchmarks.spring;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import dev.escapement.benchmarks.support.Table;
import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.regex.Pattern;
import java.util.spi.ToolProvider;
import java.util.stream.Stream;

/** Times the start of a new JVM that has only the jars which a user of one set-up would have. */
final class StartUp {
  private static final String BOOT =
      "/benchmarks/|/spring-(aop|beans|context|context-support|core|expression)-\\d"
          + "|/spring-boot(-autoconfigure|-cache)?-\\d|/micrometer-(commons|observation)-"
          + "|/commons-logging-|/logback-|/log4j-(api|to-slf4j)-|/slf4j-api-|/jul-to-slf4j-"
          + "|/jakarta.annotation-api-|/snakeyaml-";

  private final String name;
  private final Class<?> main;
  private final String classPath;

  static StartUp of(BootSetup setup) {
    String own =
        switch (setup) {
          case STARTER -> "jcache-provider|/spring-boot-starter/(target/)?classes|/cache-api-";
          case CAFFEINE -> "/caffeine-\\d";
          case CACHE2K -> "/cache2k-";
        };
    return new StartUp(setup.name(), BOOT + "|" + own, Application.class);
  }

  /** The main class gets the name as its argument, and prints its milliseconds. */
  StartUp(String name, String jars, Class<?> main) {
    this.name = name;
    this.main = main;
    Pattern kept = Pattern.compile(jars);
    classPath =
        Stream.of(System.getProperty("java.class.path").split(File.pathSeparator, -1))
            .filter(entry -> kept.matcher(entry.replace(File.separatorChar, '/')).find())
            .map(entry -> new File(entry).isDirectory() ? packed(entry) : entry)
            .collect(joining(File.pathSeparator));
  }

  /** A folder on the class path costs every class behind it a call of the file system. */
  private static String packed(String folder) {
    try {
      File jar = Files.createTempFile("start-up", ".jar").toFile();
      jar.deleteOnExit();
      if (ToolProvider.findFirst("jar")
              .orElseThrow()
              .run(System.err, System.err, "cf", jar.getPath(), "-C", folder, ".")
          != 0) {
        throw new IllegalStateException("Cannot pack " + folder);
      }
      return jar.getPath();
    } catch (IOException failure) {
      throw new UncheckedIOException(failure);
    }
  }

  double millis() {
    String java = Path.of(System.getProperty("java.home"), "bin", "java").toString();
    try {
      Process process =
          new ProcessBuilder(java, "-cp", classPath, main.getName(), name)
              .redirectError(ProcessBuilder.Redirect.INHERIT)
              .start();
      String printed = new String(process.getInputStream().readAllBytes(), UTF_8);
      if (process.onExit().join().exitValue() != 0) {
        throw new IllegalStateException(name + " did not start");
      }
      return Double.parseDouble(printed.strip());
    } catch (IOException failure) {
      throw new UncheckedIOException(failure);
    }
  }

  /** They take turns, so that a slow minute of the machine falls on all. */
  static Table compare(String title, int starts, List<StartUp> contenders) {
    double[][] times = new double[contenders.size()][starts];
    for (int round = 0; round < starts; round++) {
      for (int index = 0; index < times.length; index++) {
        times[index][round] = contenders.get(index).millis();
      }
    }
    Table table = new Table(title, "Set-up", "Median", "Lower quartile", "Upper quartile");
    for (int index = 0; index < times.length; index++) {
      table.row(quartiles(contenders.get(index).name, times[index]));
    }
    return table;
  }

  private static List<String> quartiles(String name, double[] values) {
    Arrays.sort(values);
    int last = values.length - 1;
    return List.of(
        name,
        Table.number(values[last / 2]),
        Table.number(values[last / 4]),
        Table.number(values[last - last / 4]));
  }
}
