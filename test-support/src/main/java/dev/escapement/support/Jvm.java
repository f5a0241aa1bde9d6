package dev.escapement.support;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.PrintStream;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.stream.Stream;

/** Another JVM on this one's class path, spoken to in lines. Its errors go to this one's. */
public final class Jvm implements AutoCloseable {
  private static final long PATIENCE_SECONDS = 120;

  private final Process process;
  private final PrintStream input;
  private final BlockingQueue<Optional<String>> lines = new LinkedBlockingQueue<>();

  /** Starts a JVM with the given command line, less the launcher. */
  public Jvm(List<String> arguments) throws IOException {
    List<String> command =
        new ArrayList<>(
            List.of(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-Xmx512m",
                "-XX:+UseSerialGC"));
    command.addAll(arguments);
    process = new ProcessBuilder(command).start();
    input = new PrintStream(process.getOutputStream(), true, UTF_8);
    follow(
        process.inputReader(UTF_8),
        line -> lines.add(Optional.of(line)),
        () -> lines.add(Optional.empty()));
    follow(process.errorReader(UTF_8), System.err::println, () -> {});
  }

  public static Jvm of(Class<?> main, List<String> options, Object... arguments)
      throws IOException {
    return new Jvm(
        Stream.of(
                options,
                List.of("-cp", System.getProperty("java.class.path"), main.getName()),
                List.of(arguments))
            .flatMap(List::stream)
            .map(String::valueOf)
            .toList());
  }

  private static void follow(BufferedReader reader, Consumer<String> onLine, Runnable onEnd) {
    Thread thread =
        new Thread(
            () -> {
              try (reader) {
                reader.lines().forEach(onLine);
              } catch (IOException | UncheckedIOException killed) {
                // That is an end too.
              }
              onEnd.run();
            });
    thread.setDaemon(true);
    thread.start();
  }

  public long pid() {
    return process.pid();
  }

  /** Sends a line, and returns the next one that comes. */
  public String ask(String line) throws InterruptedException {
    input.println(line);
    return nextLine();
  }

  public String nextLine() throws InterruptedException {
    Optional<String> line = lines.poll(PATIENCE_SECONDS, TimeUnit.SECONDS);
    if (line == null || line.isEmpty()) {
      throw new IllegalStateException(
          "JVM " + pid() + (line == null ? " does not answer" : " has ended"));
    }
    return line.get();
  }

  /** Freezes the JVM until the result is closed. */
  public AutoCloseable freeze() throws IOException, InterruptedException {
    return Signals.freeze(process);
  }

  /** Kills the JVM, as a crash would. */
  @Override
  public void close() {
    process.destroyForcibly().onExit().join();
  }
}
