package dev.escapement.tier;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.jcache.EscapementCache;
import java.lang.reflect.Proxy;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import javax.cache.CacheException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A write is held up on its way, its node gives it up and dies, and then it arrives. */
class LateWritesTest extends TierNodes {
  LateWritesTest(boolean atomic) {
    super(atomic);
  }

  /** Once some calls have passed, the connection hangs. No call after the hang is ever sent. */
  private RemoteTier hangingAfter(AtomicInteger calls, AtomicBoolean dead) {
    return cacheName -> {
      TierStore store = faulty.open(cacheName);
      return (TierStore)
          Proxy.newProxyInstance(
              getClass().getClassLoader(),
              new Class<?>[] {TierStore.class},
              (proxy, method, arguments) -> {
                if (dead.get() && method.getReturnType() == CompletableFuture.class) {
                  return CompletableFuture.failedFuture(new IllegalStateException("dead"));
                }
                if (method.getName().equals("execute") && calls.getAndDecrement() == 0) {
                  faulty.hang();
                  dead.set(true);
                }
                return method.invoke(store, arguments);
              });
    };
  }

  @ParameterizedTest
  @ValueSource(strings = {"put over a value", "put", "putAll", "putIfAbsent", "compute"})
  void writeThatWasGivenUpUndoesNoLaterPutOrRemoval(String write) {
    EscapementCache<String, String> healthy = node();
    int givenUp = 0;
    for (int passing = 0; ; passing++) {
      AtomicInteger calls = new AtomicInteger(-1);
      EscapementCache<String, String> late =
          node(HASTY.withTier(hangingAfter(calls, new AtomicBoolean())));
      String key = "k" + passing;
      if (write.equals("put over a value")) {
        healthy.put(key, "first");
      }
      calls.set(passing);
      try {
        switch (write) {
          case "putAll" -> late.putAll(Map.of(key, "late", key + "b", "late"));
          case "putIfAbsent" -> late.putIfAbsent(key, "late");
          case "compute" -> late.compute(key, (any, old) -> "late");
          default -> late.put(key, "late");
        }
        break;
      } catch (CacheException timedOut) {
        givenUp++;
      }
      healthy.put(key, "later");
      healthy.put(key + "b", "later");
      boolean removes = !write.equals("put over a value");
      if (removes) {
        healthy.remove(key);
      }
      faulty.heal();
      EscapementCache<String, String> reader = node();
      assertThat(reader.get(key)).as("after %d calls", passing).isEqualTo(removes ? null : "later");
      assertThat(reader.get(key + "b")).isEqualTo("later");
    }
    assertThat(givenUp).isPositive();
  }

  @Test
  void putsThatRaceForOneKeyAllReturnAndOneOfTheLastStays() {
    List<EscapementCache<String, String>> nodes = List.of(node(), node());
    IntStream.range(0, 4)
        .mapToObj(
            thread ->
                CompletableFuture.runAsync(
                    () -> {
                      for (int round = 0; round < 100; round++) {
                        nodes.get(thread % 2).removeAll(Set.of("k"));
                        nodes.get(thread % 2).put("k", "round " + round);
                      }
                    },
                    task -> new Thread(task).start()))
        .toList()
        .forEach(CompletableFuture::join);
    assertThat(node().get("k")).isEqualTo("round 99");
  }
}
