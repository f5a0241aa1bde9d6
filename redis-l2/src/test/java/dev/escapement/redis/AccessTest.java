package dev.escapement.redis;

import static dev.escapement.redis.Nodes.awaitSharing;
import static dev.escapement.redis.Nodes.bytes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.support.Certificate;
import dev.escapement.support.Loopback;
import dev.escapement.support.RedisServer;
import dev.escapement.tier.TierException;
import dev.escapement.tier.TierStore;
import io.lettuce.core.ClientOptions;
import io.lettuce.core.RedisClient;
import io.lettuce.core.SslOptions;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Passwords, users and TLS. */
class AccessTest {
  @AutoClose private static final RedisServer SERVER = new RedisServer("requirepass p@ss:/+,#");
  private static final String ADDRESS = Loopback.address(SERVER.port);
  private static final String PASSWORD = "p%40ss%3A%2F+,%23";

  @AutoClose private final Nodes nodes = new Nodes();

  private static RedisTier as(String credentials, String rest) {
    return RedisTier.connect("redis://" + credentials + ADDRESS + rest);
  }

  @Test
  void passwordAndDatabaseComeFromTheUri() {
    awaitSharing(
        nodes.cache(as(":" + PASSWORD + "@", "/3"), "third"),
        nodes.cache(as("default:" + PASSWORD + "@", "/3"), "third"));
    assertThat(SERVER.info("db3")).startsWith("keys=");
    assertThat(SERVER.keys("*third*")).isEmpty();
  }

  @ParameterizedTest
  @CsvSource({"'', NOAUTH", ":guess@, WRONGPASS", "nobody:guess@, WRONGPASS"})
  void wrongCredentialsAreRefusedWithTheCause(String credentials, String cause) {
    assertThatThrownBy(() -> nodes.cache(as(credentials, ""), "c"))
        .isInstanceOf(TierException.class)
        .hasMessageContaining(cause)
        .hasMessageNotContaining("guess");
  }

  private static RedisTier userOfTheManual(String name, String... more) throws Exception {
    Matcher rule =
        Pattern.compile("ACL SETUSER cache ([^`]*)")
            .matcher(Files.readString(Path.of("../docs/redis.md")));
    assertThat(rule.find()).isTrue();
    List<String> command = new ArrayList<>(List.of("ACL", "SETUSER", name, "resetchannels"));
    command.addAll(List.of(rule.group(1).strip().split("\\s+")));
    command.addAll(List.of(more));
    SERVER.call(command.toArray());
    return as(name + ":secret@", "");
  }

  @Test
  void rightsThatTheManualListsSuffice() throws Exception {
    SERVER.call("ACL", "LOG", "RESET");
    RedisTier tier = userOfTheManual("least").withLogCapacity(2);
    awaitSharing(nodes.cache(tier, "least"), nodes.cache(tier, "least"));
    TierStore store = nodes.store(tier, "least");
    var signal = store.awaitRecord(store.append(bytes(1)).join() + 1);
    store.append(bytes(2)).join();
    signal.join();
    assertThat(store.scan().next().join()).isNotEmpty();
    store.destroy().join();
    assertThat(SERVER.call("ACL", "LOG").toString()).doesNotContain("lua");
  }

  @Test
  void userWhoMayNotAskForInfoIsRefused() throws Exception {
    RedisTier tier = userOfTheManual("blind", "-info");
    assertThatThrownBy(() -> nodes.cache(tier, "c")).hasMessageContaining("allowed to call INFO");
  }

  @Test
  void userWithoutChannelsStillHearsOfInvalidations() throws Exception {
    RedisTier tier = userOfTheManual("deaf", "resetchannels");
    awaitSharing(nodes.cache(tier, "deaf"), nodes.cache(tier, "deaf"));
  }

  @Test
  void tlsWorksWithATrustedCertificateAndNotWithAnother(@TempDir Path folder) throws Exception {
    Certificate certificate = new Certificate(folder);
    int port = Loopback.freePort();
    nodes.own(new RedisServer(Loopback.freePort(), certificate.redisSettings(port)));
    String uri = "rediss://" + Loopback.address(port);
    RedisClient trusting = nodes.client(uri);
    trusting.setOptions(
        ClientOptions.builder()
            .sslOptions(SslOptions.builder().trustManager(certificate.file.toFile()).build())
            .build());
    awaitSharing(
        nodes.cache(RedisTier.of(trusting), "c"),
        nodes.cache(RedisTier.connect(uri + "?verifyPeer=NONE"), "c"));
    assertThatThrownBy(() -> nodes.cache(RedisTier.connect(uri), "c"))
        .isInstanceOf(TierException.class)
        .hasMessageContaining("certificate");
  }
}
