package dev.escapement.release;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.escapement.hazelcast.HazelcastTier;
import dev.escapement.support.Jvm;
import dev.escapement.support.Member;
import java.io.File;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * A node of release 0.1.0 and a new one share a cluster. The old one is {@link FirstReleaseNode},
 * or the release itself if the property {@code released.path} has the class path of its two jars.
 */
class RollingUpgradeIT {
  @AutoClose private static final Member MEMBER = new Member();

  private static UpgradeNode oldNode(String name) throws IOException {
    String jars = System.getProperty("released.path");
    if (jars == null) {
      return new FirstReleaseNode(MEMBER.instance, name);
    }
    Jvm jvm =
        new Jvm(
            List.of(
                "-cp",
                jars + File.pathSeparator + System.getProperty("java.class.path"),
                UpgradeNode.Library.class.getName(),
                MEMBER.clusterName,
                MEMBER.address,
                name));
    return new UpgradeNode() {
      @Override
      public String ask(String command) throws InterruptedException {
        return jvm.ask(command);
      }

      @Override
      public void close() {
        jvm.close();
      }
    };
  }

  @ParameterizedTest
  @ValueSource(strings = {"hybrid", "jcache"})
  void eachSeesTheOthersEntriesAndInvalidations(String name) throws Exception {
    try (UpgradeNode old = oldNode(name);
        UpgradeNode young = new UpgradeNode.Library(HazelcastTier.of(MEMBER.instance), name)) {
      int round = 0;
      for (List<UpgradeNode> pair : List.of(List.of(old, young), List.of(young, old))) {
        UpgradeNode writer = pair.get(0);
        UpgradeNode reader = pair.get(1);
        for (String change : List.of("set %s new %s", "remove %s", "removeTag %s", "clear")) {
          String key = "k" + round++;
          assertThat(writer.ask("load " + key + " old " + key)).isEqualTo("old");
          assertThat(reader.ask("load " + key + " own " + key)).isEqualTo("old");
          assertThat(reader.ask("get " + key)).isEqualTo("old");

          writer.ask(change.replace("%s", key));
          String expected = change.startsWith("set") ? "new" : "null";
          await(change)
              .atMost(ofSeconds(30))
              .pollInSameThread()
              .pollInterval(ofMillis(5))
              .until(() -> reader.ask("get " + key).equals(expected));
        }
      }
      if (name.equals("hybrid")) {
        assertThat(List.of(old.ask("losses"), young.ask("losses"))).containsOnly("0");
      }
    }
  }
}
