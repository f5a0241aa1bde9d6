package dev.escapement.support;

import java.io.File;
import java.io.IOException;
import java.net.Socket;
import java.net.URI;
import java.net.URL;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;

/**
 * The installed Chromium behind its WebDriver server: headless, and able to reach 127.0.0.1 alone.
 * Nothing is downloaded. A test brings the client in its profile, so that the usual build needs
 * none:
 *
 * <pre>{@code
 * new RemoteWebDriver(chromium.driver(), new ImmutableCapabilities(chromium.capabilities()), false)
 * }</pre>
 */
public final class Chromium implements AutoCloseable {
  private static final long PATIENCE_NANOS = TimeUnit.SECONDS.toNanos(60);

  private final String browser = find("chromium");
  private final int port = Loopback.freePort();
  private final Path log = Files.createDirectories(Path.of("target")).resolve("chromedriver.log");
  private final Process driver;

  /** Starts the server, which starts a browser for each session. */
  public Chromium() throws IOException, InterruptedException {
    driver =
        new ProcessBuilder(find("chromedriver"), "--port=" + port)
            .redirectErrorStream(true)
            .redirectOutput(log.toFile())
            .start();
    try {
      awaitDriver();
    } catch (IOException | InterruptedException failure) {
      close();
      throw failure;
    }
  }

  private static String find(String program) {
    String given = System.getProperty(program);
    if (given != null) {
      return given;
    }
    return Stream.of(System.getenv().getOrDefault("PATH", "").split(File.pathSeparator))
        .map(folder -> Path.of(folder, program))
        .filter(Files::isExecutable)
        .findFirst()
        .orElseThrow(
            () ->
                new IllegalStateException(
                    "%s must be on the PATH, or be named with -D%s=<file>"
                        .formatted(program, program)))
        .toString();
  }

  private void awaitDriver() throws IOException, InterruptedException {
    long start = System.nanoTime();
    while (true) {
      try {
        new Socket(Loopback.host(), port).close();
        return;
      } catch (IOException notYet) {
        if (driver.waitFor(50, TimeUnit.MILLISECONDS)
            || System.nanoTime() - start > PATIENCE_NANOS) {
          throw new IOException("chromedriver did not start: " + Files.readString(log), notYet);
        }
      }
    }
  }

  /** Returns the address of the WebDriver server. */
  public URL driver() throws IOException {
    return URI.create("http://" + Loopback.address(port)).toURL();
  }

  /** Returns what a session asks for. The page's errors are then in its log {@code browser}. */
  public Map<String, Object> capabilities() {
    List<String> arguments =
        new ArrayList<>(
            List.of(
                "--headless",
                "--window-size=1200,760",
                "--remote-debugging-pipe",
                "--disable-gpu",
                "--disable-quic",
                "--no-first-run",
                "--disable-background-networking",
                "--disable-component-update",
                "--disable-sync",
                "--no-proxy-server",
                "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE " + Loopback.HOST));
    if ("root".equals(System.getProperty("user.name"))) {
      arguments.add("--no-sandbox"); // Chromium does not start as root without it.
    }
    return Map.of(
        "browserName",
        "chrome",
        "goog:chromeOptions",
        Map.of("binary", browser, "args", arguments),
        "goog:loggingPrefs",
        Map.of("browser", "SEVERE"));
  }

  /** Ends the server, and the browsers of sessions that are still open. */
  @Override
  public void close() {
    driver.descendants().forEach(ProcessHandle::destroy);
    driver.destroy();
    driver.onExit().join();
  }
}
