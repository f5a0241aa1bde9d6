package dev.escapement.examples.jpashop;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.zaxxer.hikari.HikariDataSource;
import dev.escapement.examples.jpashop.Command.Kind;
import dev.escapement.examples.jpashop.Command.Style;
import dev.escapement.examples.jpashop.Pool.Crash;
import dev.escapement.support.Jvm;
import dev.escapement.support.Loopback;
import dev.escapement.support.PostgresServer;
import dev.escapement.support.RedisServer;
import java.time.Duration;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.springframework.core.io.ClassPathResource;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.init.ResourceDatabasePopulator;
import org.springframework.web.client.ResourceAccessException;
import org.springframework.web.client.RestClient;
import org.springframework.web.client.RestClientException;

/** Runs the {@link Model} on PostgreSQL and Redis, with two processes that are killed in turn. */
class ShopModelOnPostgres {
  private static final int KILLS = Integer.getInteger("kills", 6);
  private static final Duration MAX_STALENESS = Duration.ofMillis(400);

  private final HikariDataSource pool = new HikariDataSource();
  private final JdbcTemplate database = new JdbcTemplate(pool);
  private final Random random = new Random(Model.SEED);

  private final class NodeProcess implements Model.Node, AutoCloseable {
    private final String name;
    private final RedisServer redis;
    private volatile Crash crash = Crash.NEVER;
    private volatile boolean killed;
    private Jvm jvm;
    private RestClient http;

    NodeProcess(String name, RedisServer redis) throws Exception {
      this.name = name;
      this.redis = redis;
      start();
    }

    void start() throws Exception {
      int port = Loopback.freePort();
      crash = Crash.NEVER;
      killed = false;
      http = RestClient.create("http://" + Loopback.address(port));
      jvm =
          Jvm.of(
              NodeMain.class,
              List.of("-XX:TieredStopAtLevel=1"),
              "--spring.profiles.active=shared",
              "--server.port=" + port,
              "--spring.data.redis.port=" + redis.port,
              "--spring.data.jpa.repositories.enabled=false",
              "--spring.jpa.properties.hibernate.jdbc.batch_size=10",
              "--pool.jdbc-url=" + pool.getJdbcUrl() + "&ApplicationName=" + name,
              "--escapement.remote.max-staleness=" + MAX_STALENESS.toMillis() + "ms",
              "--escapement.remote.lease-time=2s");
    }

    void awaitStart() throws InterruptedException {
      for (String line = ""; !line.contains("Started "); line = jvm.nextLine()) {
        System.out.println(line);
      }
    }

    @Override
    public Answer run(Command command) {
      try {
        return http.post().uri("/commands/" + crash).body(command).retrieve().body(Answer.class);
      } catch (RestClientException failure) {
        if (!killed && !(crash != Crash.NEVER && failure instanceof ResourceAccessException)) {
          throw failure;
        }
        close();
        String sessions = "select pid from pg_stat_activity where application_name = ?";
        await()
            .pollDelay(Duration.ZERO)
            .until(() -> database.queryForList(sessions, name).isEmpty());
        return null;
      }
    }

    @Override
    public void close() {
      killed = true;
      jvm.close();
    }
  }

  @Test
  @Timeout(value = 30, unit = TimeUnit.MINUTES)
  void nothingIsOldAfterMaxStalenessAlthoughNodesAreKilled() throws Exception {
    try (PostgresServer postgres = new PostgresServer();
        RedisServer redis = new RedisServer();
        pool) {
      pool.setJdbcUrl(postgres.newDatabase());
      new ResourceDatabasePopulator(new ClassPathResource("schema.sql")).execute(pool);
      database.execute("create view offer as select id, cents as price from product");
      Model.fill(database);
      try (NodeProcess first = new NodeProcess("first", redis);
          NodeProcess second = new NodeProcess("second", redis)) {
        first.awaitStart();
        second.awaitStart();
        List<NodeProcess> nodes = List.of(first, second);
        Model model = new Model(nodes, database, MAX_STALENESS);
        model.eachWriteAlone();
        for (int kill = 0; kill < KILLS; kill++) {
          model.round();
          NodeProcess victim = nodes.get(kill % 2);
          switch (kill % 3) {
            case 0 -> crashAtACommit(model, kill % 2, victim, Crash.AFTER_COMMIT);
            case 1 -> killDuringARound(model, victim);
            default -> crashAtACommit(model, kill % 2, victim, Crash.BEFORE_COMMIT);
          }
          victim.start();
          victim.awaitStart();
          model.settle();
        }
        model.round();
        model.assertCachesWereUsed();
      }
    }
  }

  /** All pages are cached, and the other node reads them again before the victim is back. */
  private void crashAtACommit(Model model, int node, NodeProcess victim, Crash moment) {
    long id = database.queryForObject("select min(id) from product", Long.class);
    Kind kind = random.nextBoolean() ? Kind.REPRICE : Kind.JDBC_UPDATE;
    Command write = new Command(kind, Style.PLAIN, id, model.command(kind, Style.PLAIN).serial());
    victim.crash = moment;
    assertThat(model.run(node, write)).isEqualTo(moment == Crash.AFTER_COMMIT);
    assertThat(victim.killed).isTrue();
    model.settle();
  }

  private void killDuringARound(Model model, NodeProcess victim) {
    CompletableFuture<Void> kill =
        CompletableFuture.runAsync(
            victim::close,
            CompletableFuture.delayedExecutor(100 + random.nextInt(400), TimeUnit.MILLISECONDS));
    model.round();
    kill.join();
  }
}
