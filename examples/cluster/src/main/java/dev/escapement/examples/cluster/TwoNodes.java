package dev.escapement.examples.cluster;

import dev.escapement.support.Jvm;
import dev.escapement.support.Member;
import java.time.Duration;
import java.util.List;
import java.util.function.Consumer;

/**
 * Runs a member and two application JVMs: a value is loaded once, shared, and invalidated by tag.
 */
public final class TwoNodes {
  private static final List<String> QUIET = List.of("-Dhazelcast.logging.type=none");

  private TwoNodes() {}

  public static void main(String[] arguments) throws Exception {
    run(System.out::println);
  }

  static void run(Consumer<String> out) throws Exception {
    try (Member member = new Member();
        Jvm a = Jvm.of(Node.class, QUIET, "A", member.clusterName, member.address);
        Jvm b = Jvm.of(Node.class, QUIET, "B", member.clusterName, member.address)) {
      out.accept(a.ask("get"));
      out.accept(b.ask("get"));
      out.accept(b.ask("get"));
      out.accept(a.ask("invalidate"));
      Thread.sleep(
          Duration.ofSeconds(5)
              .toMillis()); // This is maxStaleness. It takes milliseconds as a rule.
      out.accept(b.ask("get"));
      out.accept(a.ask("get"));
    }
  }
}
