package dev.escapement.release;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.EntryOptions;
import dev.escapement.hybrid.HybridCache;
import dev.escapement.hybrid.HybridEntry;
import dev.escapement.redis.RedisTier;
import dev.escapement.support.RedisServer;
import dev.escapement.tier.TierStore;
import java.net.URLDecoder;
import java.net.URLEncoder;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * The keys of a cache in Redis, as the commands that make them. Their slots and records are those
 * of any tier. It is read as if the same server had kept running through the upgrade.
 */
final class RedisEntries implements StoredData {
  private static final String NAME = "catalog {é}";
  private static final String SAME_SERVER = "(server)";

  private static RedisTier tierOn(RedisServer server) {
    return RedisTier.connect(server.uri()).withNamespace("shop:é*");
  }

  @Override
  public List<String> write(Tier tier) {
    try (RedisServer server = new RedisServer()) {
      try (HybridCache cache = tier.hybrid(NAME, tierOn(server))) {
        cache.set("of an earlier epoch", String.class, "old");
      }
      server.call("HSET", server.keys("*catalog*.head").get(0), "server", "another");
      try (HybridCache cache = tier.hybrid(NAME, tierOn(server))) {
        cache.set("é {*}", String.class, "plain");
        cache.set("tagged", String.class, "tagged", EntryOptions.defaults().withTags("kept"));
        cache.set("dead", String.class, "old", EntryOptions.defaults().withTags("removed"));
        cache.removeTag("removed");
        cache.remove("long".repeat(100));
      }
      return server.keys("*").stream().sorted().map(key -> commandFor(server, key)).toList();
    }
  }

  private static String commandFor(RedisServer server, String key) {
    List<Object> words = new ArrayList<>();
    switch (String.valueOf(server.call("TYPE", key))) {
      case "hash" -> {
        words.addAll(List.of("HSET", key));
        words.addAll((List<?>) server.call("HGETALL", key));
      }
      case "list" -> {
        words.addAll(List.of("RPUSH", key));
        words.addAll((List<?>) server.call("LRANGE", key, 0, -1));
      }
      default -> words.addAll(List.of("SET", key, server.call("GET", key)));
    }
    String id = server.info("master_replid");
    return words.stream()
        .map(word -> word.equals(id) ? SAME_SERVER : URLEncoder.encode((String) word, ISO_8859_1))
        .collect(Collectors.joining(" "));
  }

  @Override
  public void read(Tier tier, List<String> contents) {
    try (RedisServer server = new RedisServer()) {
      for (String line : contents) {
        server.call(
            Stream.of(line.replace(SAME_SERVER, server.info("master_replid")).split(" ", -1))
                .map(word -> URLDecoder.decode(word, ISO_8859_1))
                .toArray());
      }
      long first =
          Long.parseLong(
              (String) server.call("HGET", server.keys("*catalog*.head").get(0), "first"));
      long records = (Long) server.call("LLEN", server.keys("*catalog*.log").get(0));
      try (HybridCache cache = tier.hybrid(NAME, tierOn(server));
          TierStore store = tierOn(server).open(NAME)) {
        assertThat(cache.get("é {*}", String.class).map(HybridEntry::value)).hasValue("plain");
        assertThat(cache.get("tagged", String.class).map(HybridEntry::value)).hasValue("tagged");
        assertThat(cache.get("dead", String.class)).isEmpty();
        assertThat(store.get("k:of an earlier epoch").join()).isNull();
        assertThat(store.read(first, 256).join()).hasSizeGreaterThanOrEqualTo((int) records);
      }
    }
  }
}
