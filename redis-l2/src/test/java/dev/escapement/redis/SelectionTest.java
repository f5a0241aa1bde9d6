package dev.escapement.redis;

import static dev.escapement.redis.Nodes.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.jcache.EscapementCachingProvider;
import dev.escapement.support.Loopback;
import dev.escapement.support.RedisServer;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Properties;
import javax.cache.Cache;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A JCache manager finds Redis by its configuration file, or by a client among its properties. */
class SelectionTest {
  @AutoClose private static final RedisServer SERVER = new RedisServer();

  @AutoClose private final Nodes nodes = new Nodes();
  @TempDir Path folder;

  private Cache<String, String> cache(String remote, Properties properties) throws IOException {
    Path file =
        Files.writeString(
            Files.createTempFile(folder, "caches", ".yaml"),
            "remote: {%s, namespace: shop, timeout: 60s}\ncaches: {prices: {remote: true}}"
                .formatted(remote.replace("HOST", Loopback.address(SERVER.port))));
    return nodes
        .own(new EscapementCachingProvider())
        .getCacheManager(file.toUri(), null, properties)
        .getCache("prices");
  }

  @ParameterizedTest
  @ValueSource(strings = {"uri: 'redis://HOST'", "store: redis, addresses: ['HOST']"})
  void fileAndClientLeadToTheSameEntries(String remote) throws IOException {
    Properties withClient = new Properties();
    withClient.put("any", nodes.client(SERVER.uri()));
    Cache<String, String> byFile = cache(remote, null);
    Cache<String, String> byClient = cache("maxStaleness: 1h", withClient);
    byFile.put("k", remote);
    assertThat(SERVER.keys("*:k:*")).containsExactly("escapement:{shop:prices}:k:sk");
    assertThat(byClient.get("k")).isEqualTo(remote);
    assertThat(byFile.remove("k", remote)).isTrue();
    eventually(() -> assertThat(byClient.get("k")).isNull());
  }

  @Test
  void malformedUriIsRefusedWithoutItsPassword() {
    assertThatThrownBy(() -> cache("uri: 'redis://:hunter2@HOST/first'", null))
        .hasMessageContaining("the uri of Redis must be")
        .satisfies(failure -> assertThat(failure.toString()).doesNotContain("hunter2"));
  }
}
