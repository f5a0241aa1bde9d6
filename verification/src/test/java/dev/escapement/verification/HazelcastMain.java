package dev.escapement.verification;

import dev.escapement.EntryOptions;
import dev.escapement.hazelcast.HazelcastTier;
import dev.escapement.hybrid.HybridCache;
import dev.escapement.support.Loopback;
import dev.escapement.support.Member;
import java.time.Duration;

/** Uses the tier with whatever Hazelcast comes first on the class path, and prints the outcome. */
public final class HazelcastMain {
  private HazelcastMain() {}

  public static void main(String[] arguments) {
    System.setProperty("java.util.concurrent.ForkJoinPool.common.parallelism", "2");
    try {
      // This starts no client yet, and needs no member to refuse a version.
      HazelcastTier.connect("unused", Loopback.address(Loopback.freePort()));
      System.out.println(use() ? "works" : "gave a wrong answer");
    } catch (RuntimeException | LinkageError failure) {
      System.out.println(failure);
    }
  }

  private static boolean use() {
    Duration patience = Duration.ofMinutes(1);
    try (Member member = new Member();
        HybridCache cache =
            HybridCache.builder("c")
                .remoteTier(HazelcastTier.of(member.client()))
                .defaults(EntryOptions.defaults().withLocalTier(false).withTags("t"))
                .remoteTimeout(patience)
                .connectWait(patience)
                .build()) {
      cache.getOrCreate("k", String.class, context -> "v");
      boolean stored = cache.get("k", String.class).isPresent();
      cache.remove("k");
      return stored && cache.get("k", String.class).isEmpty();
    }
  }
}
