package dev.escapement.support;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.UUID;
import java.util.stream.Stream;

/**
 * A PostgreSQL server on 127.0.0.1 alone, from {@code initdb} and {@code pg_ctl} on the {@code
 * PATH}. It refuses to run as root, so root runs it as the user {@code postgres}. The caller brings
 * the driver.
 */
public final class PostgresServer implements AutoCloseable {
  private static final boolean ROOT = System.getProperty("user.name").equals("root");

  public final int port = Loopback.freePort();
  private final String password = UUID.randomUUID().toString();
  private final Path folder;
  private int databases;

  /** Starts a server that does not wait for its disk. It ends with the JVM at the latest. */
  public PostgresServer() {
    try {
      folder = Files.createTempDirectory("postgres");
      Files.writeString(folder.resolve("password"), password);
      if (ROOT) {
        var users = folder.getFileSystem().getUserPrincipalLookupService();
        Files.setOwner(folder, users.lookupPrincipalByName("postgres"));
      }
    } catch (IOException failure) {
      throw new UncheckedIOException(failure);
    }
    Runtime.getRuntime().addShutdownHook(new Thread(this::close));
    run("initdb", "-Ddata", "-Utest", "-Amd5", "--pwfile=password", "-EUTF8", "--no-locale", "-N");
    String settings =
        "-h " + Loopback.HOST + " -p " + port + " -c unix_socket_directories='' -c fsync=off";
    run("pg_ctl", "start", "-Ddata", "-w", "-l", "server.log", "-o", settings);
  }

  /** Creates an empty database, and returns its JDBC URL, which holds the user and password. */
  public synchronized String newDatabase() {
    String name = "test" + ++databases;
    try (Connection connection = DriverManager.getConnection(url("postgres"));
        Statement statement = connection.createStatement()) {
      statement.execute("create database " + name);
    } catch (SQLException failure) {
      throw new IllegalStateException(failure);
    }
    return url(name);
  }

  private String url(String database) {
    return "jdbc:postgresql://%s/%s?user=test&password=%s"
        .formatted(Loopback.address(port), database, password);
  }

  private void run(String... words) {
    List<String> command = new ArrayList<>();
    command.addAll(ROOT ? List.of("runuser", "-u", "postgres", "--") : List.of());
    command.addAll(List.of(words));
    Path log = folder.resolve("command.log");
    try {
      ProcessBuilder builder = new ProcessBuilder(command).directory(folder.toFile());
      Process process = builder.redirectErrorStream(true).redirectOutput(log.toFile()).start();
      if (process.onExit().join().exitValue() != 0) {
        throw new IllegalStateException(command + " has failed:\n" + Files.readString(log));
      }
    } catch (IOException failure) {
      throw new UncheckedIOException("PostgreSQL has to be on the PATH", failure);
    }
  }

  @Override
  public synchronized void close() {
    if (Files.exists(folder.resolve("data/postmaster.pid"))) {
      run("pg_ctl", "stop", "-Ddata", "-w", "-m", "immediate");
    }
    if (Files.exists(folder)) {
      try (Stream<Path> files = Files.walk(folder)) {
        for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
          Files.delete(file);
        }
      } catch (IOException failure) {
        throw new UncheckedIOException(failure);
      }
    }
  }
}
