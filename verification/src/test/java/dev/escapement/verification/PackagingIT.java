package dev.escapement.verification;

import static org.assertj.core.api.Assertions.assertThat;

import com.example.Application;
import dev.escapement.support.Jvm;
import dev.escapement.support.RedisServer;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.ServiceLoader;
import java.util.jar.JarFile;
import java.util.regex.Pattern;
import java.util.spi.ToolProvider;
import java.util.stream.Stream;
import org.apache.maven.plugins.shade.DefaultShader;
import org.apache.maven.plugins.shade.ShadeRequest;
import org.apache.maven.plugins.shade.relocation.Relocator;
import org.apache.maven.plugins.shade.relocation.SimpleRelocator;
import org.apache.maven.plugins.shade.resource.ServicesResourceTransformer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledForJreRange;
import org.junit.jupiter.api.io.TempDir;
import org.osgi.framework.Bundle;
import org.osgi.framework.Constants;
import org.osgi.framework.launch.Framework;
import org.osgi.framework.launch.FrameworkFactory;

/** The ways in which users pack and run the jars. */
class PackagingIT {
  private static final String ALONE = "[a] [a] k!";
  private static final String WITH_LIBRARIES = ConsumerIT.PROVIDER + "|jackson-[a-z-]+|snakeyaml";
  private static final String OTHER_MODULES =
      "escapement-range-extension|escapement-hazelcast-l2|escapement-redis-l2|escapement-hibernate|escapement-jdbc|escapement-annotations|escapement-spring-boot-starter";

  @TempDir Path folder;

  private static List<File> files(String names) {
    return Stream.of(ConsumerIT.jars(names).split(File.pathSeparator)).map(File::new).toList();
  }

  /** Returns what the manual puts into code marks in the sentence with some words. */
  private static List<String> manualSays(String words) throws IOException {
    String sentence =
        Stream.of(Files.readString(Path.of("../docs/copying.md")).split("\\.\\s"))
            .filter(each -> each.contains(words))
            .findFirst()
            .orElseThrow();
    return Pattern.compile("`([^`]+)`")
        .matcher(sentence)
        .results()
        .map(each -> each.group(1))
        .toList();
  }

  private static String run(String option) throws Exception {
    try (Jvm jvm = Jvm.of(Application.class, List.of(option))) {
      return jvm.nextLine();
    }
  }

  @Test
  void startsWithOnlyTheModulesThatTheManualNames() throws Exception {
    assertThat(run("--limit-modules=" + String.join(",", manualSays("A run-time image needs"))))
        .isEqualTo(ALONE);
  }

  @Test
  void manualNamesTheOptionForFinalFields() throws Exception {
    assertThat(manualSays("JDK 26")).first().isEqualTo("--enable-final-field-mutation=ALL-UNNAMED");
  }

  @Test
  @EnabledForJreRange(minVersion = 26)
  void thatOptionLeavesNoWarning() throws Exception {
    assertThat(run(manualSays("JDK 26").get(0))).isEqualTo(ALONE);
  }

  @Test
  void relocatedJarSharesRecordsWithAPlainOne() throws Exception {
    String own = folder.resolve("own.jar").toString();
    ToolProvider.findFirst("jar")
        .orElseThrow()
        .run(System.out, System.err, "-cf", own, "-C", "target/test-classes", "com/example");
    ShadeRequest request = new ShadeRequest();
    request.setJars(new LinkedHashSet<>(files(WITH_LIBRARIES + "|escapement-redis-l2|guava")));
    request.getJars().add(new File(own));
    request.setRelocators(
        Stream.of("dev.escapement", "com.fasterxml", "org.yaml", "com.google.common")
            .<Relocator>map(
                name -> new SimpleRelocator(name, "shaded." + name, List.of(), List.of()))
            .toList());
    request.setResourceTransformers(List.of(new ServicesResourceTransformer()));
    request.setFilters(List.of());
    request.setUberJar(folder.resolve("shaded.jar").toFile());
    new DefaultShader().shade(request);

    String path =
        request.getUberJar()
            + File.pathSeparator
            + ConsumerIT.jars(
                "lettuce-core|netty-[a-z-]+|reactor-core|reactive-streams|redis-authx-core|slf4j-api");
    try (RedisServer redis = new RedisServer()) {
      assertThat(Application.shared(redis.uri(), "plain")).isEqualTo("nobody");
      try (Jvm jvm =
          new Jvm(
              List.of(
                  "-Dslf4j.internal.verbosity=ERROR",
                  "-cp",
                  path,
                  Application.class.getName(),
                  redis.uri(),
                  "shaded"))) {
        assertThat(jvm.nextLine()).isEqualTo("plain");
      }
      assertThat(Application.shared(redis.uri(), "plain")).isEqualTo("shaded");
    }
  }

  @Test
  void eachJarHasTheLicence() throws IOException {
    for (File file : files("escapement-jcache-provider|" + OTHER_MODULES)) {
      try (JarFile jar = new JarFile(file)) {
        assertThat(jar.getInputStream(jar.getEntry("META-INF/LICENSE")))
            .hasBinaryContent(Files.readAllBytes(Path.of("../LICENSE")));
      }
    }
  }

  @Test
  void jarsResolveInOsgiWhereACacheCopies() throws Exception {
    Framework osgi =
        ServiceLoader.load(FrameworkFactory.class)
            .findFirst()
            .orElseThrow()
            .newFramework(Map.of(Constants.FRAMEWORK_STORAGE, folder.toString()));
    osgi.start();
    try {
      List<Bundle> bundles = new ArrayList<>();
      for (File jar : files(ConsumerIT.PROVIDER + "|" + OTHER_MODULES)) {
        bundles.add(osgi.getBundleContext().installBundle(jar.toURI().toString()));
      }
      for (Bundle bundle : bundles) {
        bundle.start();
      }
      Bundle provider =
          bundles.stream()
              .filter(each -> each.getSymbolicName().endsWith("jcache-provider"))
              .findAny()
              .orElseThrow();
      Class<?> type = provider.loadClass("dev.escapement.hybrid.HybridCache");
      Object builder = type.getMethod("builder", String.class).invoke(null, "c");
      try (AutoCloseable cache =
          (AutoCloseable) builder.getClass().getMethod("build").invoke(builder)) {
        Mutable value = new Mutable();
        type.getMethod("set", String.class, Class.class, Object.class)
            .invoke(cache, "k", Mutable.class, value);
        value.count++;
        assertThat(
                type.getMethod("get", String.class, Class.class).invoke(cache, "k", Mutable.class))
            .asString()
            .contains("count 0");
      }
    } finally {
      osgi.stop();
      osgi.waitForStop(0);
    }
  }

  static final class Mutable {
    int count;

    @Override
    public String toString() {
      return "count " + count;
    }
  }
}
