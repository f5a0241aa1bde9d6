package dev.escapement.internal.engine;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.cache.CacheLoader;
import dev.escapement.cache.Escapement;
import java.time.Duration;
import org.junit.jupiter.api.Test;

class FirstCacheTest {
  /** Linking the first lambda or concatenation takes a fifth of a cache's start. */
  @Test
  void startLinksNoCallAndLoadsNoParser() throws Exception {
    assertThat(
            ChildJvm.run(Child.class, "-Xlog:class+load")
                .lines()
                .dropWhile(line -> !line.contains(Child.class.getName())))
        .anyMatch(line -> line.contains("LoadingFront"))
        .noneMatch(
            line -> line.matches("(?i).*(BootstrapMethodInvoker|jackson\\.|yaml).* source: .*"));
  }

  static final class Child implements CacheLoader<String, String> {
    public static void main(String[] none) {
      Escapement.newBuilder()
          .maximumSize(10)
          .expireAfterWrite(Duration.ofMinutes(1))
          .build(new Child())
          .get("key");
    }

    @Override
    public String load(String key) {
      return key;
    }
  }
}
