package dev.escapement.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.escapement.hybrid.HybridCache;
import dev.escapement.support.Certificate;
import dev.escapement.support.Loopback;
import dev.escapement.support.RedisServer;
import dev.escapement.support.RedisShards;
import dev.escapement.support.SentinelGroup;
import dev.escapement.testing.Logged;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.boot.autoconfigure.AutoConfigurations;
import org.springframework.boot.autoconfigure.ssl.SslAutoConfiguration;
import org.springframework.boot.test.context.FilteredClassLoader;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;
import org.springframework.cache.Cache;
import org.springframework.cache.CacheManager;
import org.springframework.context.ApplicationContext;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;

/** Each test has one instance with Spring Data Redis and one without, on the same settings. */
class RedisSettingsTest {
  @AutoClose private static final RedisServer SERVER = new RedisServer("requirepass secret");

  private static ApplicationContextRunner plain(String... settings) {
    return Apps.with()
        .withConfiguration(AutoConfigurations.of(SslAutoConfiguration.class))
        .withPropertyValues(
            "escapement.defaults.remote=true",
            "escapement.remote.timeout=20s",
            "escapement.remote.connect-wait=1m",
            "escapement.remote.max-staleness=1h",
            "escapement.remote.namespace=shop")
        .withPropertyValues(settings);
  }

  private static ApplicationContextRunner withSpringData(String... settings) {
    String name = Apps.BOOT_3 ? "RedisAutoConfiguration" : "DataRedisAutoConfiguration";
    return plain(settings)
        .withConfiguration(
            AutoConfigurations.of(
                Apps.boot("autoconfigure.data.redis", "data.redis.autoconfigure", name)));
  }

  private static void assertSharing(ApplicationContext one, ApplicationContext other) {
    Cache writer = one.getBean(CacheManager.class).getCache("prices");
    Cache reader = other.getBean(CacheManager.class).getCache("prices");
    for (String price : List.of("first", "second")) {
      await()
          .atMost(Duration.ofMinutes(1))
          .pollDelay(Duration.ZERO)
          .ignoreExceptions()
          .untilAsserted(
              () -> {
                writer.put("k", price);
                assertThat(reader.get("k", String.class)).isEqualTo(price);
              });
    }
  }

  private static void assertSharing(String... settings) {
    withSpringData(settings)
        .run(
            one ->
                plain(settings)
                    .withClassLoader(
                        new FilteredClassLoader(
                            "org.springframework.data.redis",
                            "dev.escapement.hazelcast",
                            "com.hazelcast"))
                    .run(
                        other -> {
                          assertSharing(one, other);
                          assertThat(other).hasBean("escapementHealthIndicator");
                          one.getBean(HybridCache.class).set("k", String.class, "hybrid");
                          assertThat(other.getBean(HybridCache.class).get("k", String.class))
                              .isPresent();
                        }));
  }

  @Test
  void hostPortUserAndDatabase() {
    SERVER.call("ACL", "SETUSER", "shop", "on", ">other", "~*", "&*", "+@all");
    assertSharing(
        "spring.data.redis.host=" + Loopback.HOST,
        "spring.data.redis.port=" + SERVER.port,
        "spring.data.redis.username=shop",
        "spring.data.redis.password=other",
        "spring.data.redis.database=2");
    assertThat(SERVER.info("db2")).startsWith("keys=");
  }

  @Test
  void urlWinsOverThePassword() {
    assertSharing("spring.data.redis.url=" + SERVER.uri() + "/3", "spring.data.redis.password=old");
    assertThat(SERVER.info("db3")).startsWith("keys=");
  }

  @Test
  void sslBundle(@TempDir Path folder) throws Exception {
    Certificate certificate = new Certificate(folder);
    int port = Loopback.freePort();
    try (RedisServer server =
        new RedisServer(Loopback.freePort(), certificate.redisSettings(port))) {
      assertSharing(
          "spring.data.redis.host=" + Loopback.HOST,
          "spring.data.redis.port=" + port,
          "spring.data.redis.ssl.bundle=cache",
          "spring.ssl.bundle.pem.cache.truststore.certificate=" + certificate.file.toUri());
      assertThat(server.keys("*")).contains("escapement:{shop:prices}:k:sk");
    }
  }

  @Test
  void sentinel() throws Exception {
    try (SentinelGroup group = new SentinelGroup(600_000, "requirepass watch")) {
      assertSharing(
          "spring.data.redis.sentinel.master=" + SentinelGroup.NAME,
          "spring.data.redis.sentinel.nodes=" + Loopback.address(group.sentinel.port),
          "spring.data.redis.sentinel.password=watch",
          "spring.data.redis.password=" + SentinelGroup.PASSWORD);
    }
  }

  @Test
  void cluster() {
    try (RedisShards cluster = new RedisShards()) {
      assertSharing(
          "spring.data.redis.cluster.nodes[0]=" + Loopback.address(cluster.servers.get(0).port),
          "spring.data.redis.password=secret");
    }
  }

  @Test
  void masterIsFoundAmongItsReplicasAndAgainAfterASwap() {
    try (RedisServer master = new RedisServer();
        RedisServer replica = new RedisServer("replicaof " + Loopback.HOST + " " + master.port)) {
      String[] settings = {
        "spring.data.redis.masterreplica.nodes=%s,%s"
            .formatted(Loopback.address(replica.port), Loopback.address(master.port)),
        "spring.data.redis.host=" + Loopback.HOST,
        "spring.data.redis.port=" + replica.port
      };
      withSpringData(settings)
          .run(
              one ->
                  plain(settings)
                      .run(
                          other -> {
                            assertSharing(one, other);
                            replica.call("REPLICAOF", "NO", "ONE");
                            master.call("REPLICAOF", Loopback.HOST, replica.port);
                            assertSharing(one, other);
                          }));
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  @ExtendWith(OutputCaptureExtension.class)
  void cleanShutdownIsSilent(boolean springData, CapturedOutput output) {
    String url = "spring.data.redis.url=" + SERVER.uri();
    try (Logged logged = new Logged()) {
      (springData ? withSpringData(url) : plain(url))
          .run(
              context -> {
                assertSharing(context, context);
                HybridCache hybrid = context.getBean(HybridCache.class);
                context.getSourceApplicationContext().stop();
                await().until(() -> hybrid.isTierAvailable() != springData);
              });
      assertThat(logged.warnings).isEmpty();
    }
    assertThat(output.getAll()).doesNotContain("WARN", "ERROR", "SEVERE");
  }

  @Test
  void tierFollowsARestartOfTheFactoryAndItsOwnUriWins() {
    try (RedisServer unused = new RedisServer()) {
      withSpringData("spring.data.redis.url=" + SERVER.uri())
          .run(
              one ->
                  withSpringData(
                          "spring.data.redis.url=" + unused.uri(),
                          "escapement.remote.uri=" + SERVER.uri())
                      .run(
                          other -> {
                            assertSharing(one, other);
                            one.getBean(LettuceConnectionFactory.class).stop();
                            one.getBean(LettuceConnectionFactory.class).start();
                            assertSharing(one, other);
                          }));
      assertThat(unused.keys("*")).isEmpty();
    }
  }

  @Test
  void malformedUrlIsRefusedWithoutItsPassword() {
    plain("spring.data.redis.url=redis://:hunter 2@" + Loopback.address(SERVER.port))
        .run(
            context ->
                assertThat(context)
                    .getFailure()
                    .hasMessageContaining("spring.data.redis.url must be")
                    .rootCause()
                    .hasMessageNotContaining("hunter"));
  }
}
