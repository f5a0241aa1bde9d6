package dev.escapement.benchmarks.spring;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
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

  private final BootSetup setup;
  private final String classPath;

  StartUp(BootSetup setup) {
    this.setup = setup;
    String own =
        setup == BootSetup.STARTER
            ? "jcache-provider|/spring-boot-starter/(target/)?classes|/cache-api-"
            : "/caffeine-\\d";
    Pattern kept = Pattern.compile(BOOT + "|" + own);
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
          new ProcessBuilder(java, "-cp", classPath, Application.class.getName(), setup.name())
              .redirectError(ProcessBuilder.Redirect.INHERIT)
              .start();
      String printed = new String(process.getInputStream().readAllBytes(), UTF_8);
      if (process.onExit().join().exitValue() != 0) {
        throw new IllegalStateException(setup + " did not start");
      }
      return Double.parseDouble(printed.strip());
    } catch (IOException failure) {
      throw new UncheckedIOException(failure);
    }
  }
}
