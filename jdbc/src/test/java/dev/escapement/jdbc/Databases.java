package dev.escapement.jdbc;

import com.zaxxer.hikari.HikariDataSource;
import dev.escapement.support.PostgresServer;
import java.util.UUID;

/** Makes empty databases: on H2, or with {@code -Ddatabase=postgres} on one PostgreSQL server. */
final class Databases {
  static final boolean POSTGRES = System.getProperty("database", "h2").equals("postgres");

  private static PostgresServer server;

  private Databases() {}

  static synchronized String newUrl() {
    if (!POSTGRES) {
      return "jdbc:h2:mem:" + UUID.randomUUID();
    }
    server = server == null ? new PostgresServer() : server;
    return server.newDatabase();
  }

  static HikariDataSource pool(String url, int size) {
    HikariDataSource pool = new HikariDataSource();
    pool.setJdbcUrl(url);
    pool.setMaximumPoolSize(size);
    pool.setMinimumIdle(1);
    pool.setConnectionTimeout(10_000);
    return pool;
  }
}
