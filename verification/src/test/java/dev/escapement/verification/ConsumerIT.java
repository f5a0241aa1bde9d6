package dev.escapement.verification;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.support.Jvm;
import dev.escapement.support.RedisServer;
import java.io.File;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Builds a project outside the reactor against the packaged jars, and runs it. */
class ConsumerIT {
  static final String PROVIDER = "escapement-jcache-provider|cache-api";
  private static final String ALL =
      PROVIDER
          + "|escapement-range-extension|escapement-hazelcast-l2|hazelcast|jackson-[a-z-]+|snakeyaml";

  @TempDir Path project;

  static String jars(String names) {
    List<String> found =
        Stream.of(System.getProperty("java.class.path").split(File.pathSeparator))
            .filter(
                entry ->
                    Path.of(entry)
                        .getFileName()
                        .toString()
                        .matches("(" + names + ")-[\\d.]+(RELEASE|Final|-jre)?\\.jar"))
            .toList();
    assertThat(found).hasSizeGreaterThanOrEqualTo(names.split("\\|", -1).length);
    return String.join(File.pathSeparator, found);
  }

  private String buildAndRun(String pathOption, String jars, String main, String... sources)
      throws Exception {
    List<String> compile =
        new ArrayList<>(List.of(pathOption, jars, "-proc:none", "-d", project.toString()));
    Stream.of(sources).forEach(source -> compile.add("src/test/consumer/" + source));
    assertThat(
            ToolProvider.getSystemJavaCompiler()
                .run(null, null, null, compile.toArray(String[]::new)))
        .isZero();
    List<String> run = new ArrayList<>(List.of(pathOption, jars + File.pathSeparator + project));
    run.addAll(List.of(main.split(" ")));
    try (Jvm jvm = new Jvm(run)) {
      return jvm.nextLine();
    }
  }

  @Test
  void onTheClassPath() throws Exception {
    assertThat(
            buildAndRun(
                "--class-path", jars(ALL), "consumer.Everything", "consumer/Everything.java"))
        .isEqualTo("7 Item[names=[a]] [1] 1 miss");
  }

  @Test
  void onTheModulePath() throws Exception {
    assertThat(
            buildAndRun(
                "--module-path",
                jars(ALL),
                "--module consumer/consumer.Everything",
                "consumer/Everything.java",
                "module-info.java"))
        .isEqualTo("7 Item[names=[a]] [1] 1 miss");
  }

  @Test
  void withRedisOnTheModulePath() throws Exception {
    String lettuce =
        "lettuce-core|netty-[a-z-]+|reactor-core|reactive-streams|redis-authx-core|slf4j-api";
    try (RedisServer server = new RedisServer()) {
      assertThat(
              buildAndRun(
                  "--module-path",
                  jars(PROVIDER + "|escapement-redis-l2|jackson-[a-z-]+|snakeyaml|" + lettuce),
                  "--module consumer/consumer.OnRedis " + server.uri(),
                  "redis/consumer/OnRedis.java",
                  "redis/module-info.java"))
          .isEqualTo("true");
      assertThat(server.keys("*")).contains("escapement:{default:c}:k:sk");
    }
  }

  @Test
  void withNothingButTheJCacheApi() throws Exception {
    assertThat(buildAndRun("--class-path", jars(PROVIDER), "consumer.Plain", "consumer/Plain.java"))
        .isEqualTo("EscapementCache[plain] 1");
  }
}
