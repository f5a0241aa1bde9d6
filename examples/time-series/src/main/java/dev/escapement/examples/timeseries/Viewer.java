package dev.escapement.examples.timeseries;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import dev.escapement.range.RangeSourceException;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.DateTimeException;
import java.time.Duration;
import java.time.Instant;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Serves a chart of many sensors on 127.0.0.1, and shows what its cache holds and fetches. */
public final class Viewer implements AutoCloseable {
  private static final String JSON = "application/json";
  private static final String TEXT = "text/plain";

  private record Reply(int status, String type, String body) {}

  private final ExecutorService threads = Executors.newFixedThreadPool(8);
  private final HttpServer server;
  private final Charts charts;

  Viewer(Readings readings) throws IOException {
    InetAddress loopback = InetAddress.getByAddress(new byte[] {127, 0, 0, 1});
    server = HttpServer.create(new InetSocketAddress(loopback, 0), 0);
    charts = new Charts(readings);
    server.setExecutor(threads);
    server.createContext("/", this::handle);
    server.start();
  }

  String address() {
    return "http://127.0.0.1:" + server.getAddress().getPort() + "/";
  }

  private void handle(HttpExchange exchange) throws IOException {
    try (exchange) {
      Reply reply;
      try {
        reply =
            replyTo(exchange.getRequestURI().getPath(), "&" + exchange.getRequestURI().getQuery());
      } catch (IllegalArgumentException | DateTimeException badInput) {
        reply = new Reply(400, TEXT, String.valueOf(badInput.getMessage()));
      } catch (RangeSourceException failure) {
        reply = new Reply(503, TEXT, String.valueOf(failure.getMessage()));
      }
      byte[] body = reply.body().getBytes(UTF_8);
      exchange.getResponseHeaders().set("Content-Type", reply.type() + "; charset=utf-8");
      exchange.getResponseHeaders().set("X-Content-Type-Options", "nosniff");
      exchange.sendResponseHeaders(reply.status(), body.length);
      exchange.getResponseBody().write(body);
    }
  }

  private Reply replyTo(String path, String query) throws IOException {
    return switch (path) {
      case "/" -> file("index.html", "text/html");
      case "/chart.js" -> file("chart.js", "text/javascript");
      case "/status" -> new Reply(200, JSON, charts.status());
      case "/series" ->
          new Reply(
              200,
              JSON,
              charts.series(number(query, "sensor"), number(query, "from"), number(query, "to")));
      default -> new Reply(404, TEXT, "there is no such page");
    };
  }

  private static Reply file(String name, String type) throws IOException {
    try (InputStream in = requireNonNull(Viewer.class.getResourceAsStream(name), name)) {
      return new Reply(200, type, new String(in.readAllBytes(), UTF_8));
    }
  }

  private static long number(String query, String name) {
    Matcher value = Pattern.compile("&" + name + "=(-?\\d{1,18})(&|$)").matcher(query);
    if (!value.find()) {
      throw new IllegalArgumentException(name + " must be given as a whole number");
    }
    return Long.parseLong(value.group(1));
  }

  @Override
  public void close() {
    server.stop(0);
    threads.shutdown();
    charts.close();
  }

  /** Runs until the process is stopped, and records a reading of each sensor every second. */
  public static void main(String[] arguments) throws Exception {
    System.out.println("Filling the database...");
    try (Readings readings = new Readings(100, Instant.now(), Duration.ofHours(2));
        Viewer viewer = new Viewer(readings)) {
      System.out.println("Open " + viewer.address() + " and stop with Ctrl+C");
      while (true) {
        readings.recordUntil(Instant.now());
        Thread.sleep(250);
      }
    }
  }
}
