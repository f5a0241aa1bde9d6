package dev.escapement.spring;

import dev.escapement.support.RedisServer;
import org.junit.jupiter.api.AutoClose;

/** With the tier, writes move to other threads, and so does the end of a transaction. */
class ReactiveTransactionOnTierTest extends ReactiveTransactionTest {
  @AutoClose private static final RedisServer REDIS = new RedisServer();

  @Override
  String[] properties() {
    return new String[] {
      "escapement.defaults.remote=true",
      "escapement.remote.timeout=20s",
      "escapement.remote.uri=" + REDIS.uri()
    };
  }
}
