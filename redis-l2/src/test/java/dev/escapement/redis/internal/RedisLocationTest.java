package dev.escapement.redis.internal;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.tuple;

import dev.escapement.redis.RedisTier;
import io.lettuce.core.RedisURI;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Nothing here connects. */
class RedisLocationTest {
  @Test
  void eachSeedOfAClusterHasTheSettings() {
    assertThat(RedisLocation.parse("rediss-cluster://a_1,[::1]:7001?clientName=me").servers())
        .extracting(RedisURI::getHost, RedisURI::getPort, RedisURI::isSsl, RedisURI::getClientName)
        .containsExactly(tuple("a_1", 6379, true, "me"), tuple("::1", 7001, true, "me"));
  }

  @ParameterizedTest
  @CsvSource({"#main", "?sentinelMasterId=main"})
  void sentinelsLeadToANamedMaster(String ending) {
    RedisURI server = RedisLocation.parse("rediss-sentinel://a,b:1/2" + ending).servers().get(0);
    assertThat(server.getSentinelMasterId()).isEqualTo("main");
    assertThat(server.getDatabase()).isEqualTo(2);
    assertThat(server.isSsl()).isTrue();
    assertThat(server.getSentinels())
        .extracting(RedisURI::getHost, RedisURI::getPort, RedisURI::isSsl)
        .containsExactly(tuple("a", 26379, true), tuple("b", 1, true));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "http://:hunter2@a | must be redis",
        "redis://:hunter2@ | must be redis",
        "redis://:hunter2/x@a | percent-encoded",
        "redis://:hunter2#x@a | percent-encoded",
        "redis://:hunter2%@a | %25",
        "redis://:hunter2@a:b | host:port",
        "redis://:hunter2@a:65536 | 1 to 65535",
        "redis://:hunter2@a,b | several hosts",
        "redis://:hunter2@a#main | only then",
        "redis-sentinel://:hunter2@a | #master",
        "redis-cluster://:hunter2@a/1 | database 0",
        "redis://a?password=hunter2 | only have the parameters",
        "redis://:hunter2@a?logCapacity=0 | positive number",
        "redis://:hunter2@a?verifyPeer=no | FULL, CA or NONE"
      })
  void malformedUriIsRefusedWithTheRuleAndWithoutThePassword(String uri, String rule) {
    assertThatThrownBy(() -> RedisTier.connect(uri))
        .isInstanceOf(IllegalArgumentException.class)
        .hasMessageContaining(rule)
        .hasMessageNotContaining("hunter2")
        .hasNoCause();
  }

  @Test
  void tiersAreValuesAndShowNoPassword() {
    String uri = "redis-sentinel://me:hunter2@a?sentinelPassword=hunter2&logCapacity=7#main";
    assertThat(RedisTier.connect(uri))
        .isEqualTo(RedisTier.connect(uri).withLogCapacity(7))
        .hasSameHashCodeAs(RedisTier.connect(uri))
        .isNotEqualTo(RedisTier.connect(uri).withNamespace("shop"))
        .hasToString("RedisTier[redis-sentinel://a, namespace=default]");
  }
}
