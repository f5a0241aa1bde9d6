package dev.escapement.benchmarks.spring;

import java.time.Duration;
import org.springframework.beans.factory.annotation.Value;
import org.springframework.boot.Banner;
import org.springframework.boot.WebApplicationType;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.boot.cache.autoconfigure.Cache2kBuilderCustomizer;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Bean;

/** The ways to cache that are compared. Entries last 10 minutes. */
public enum BootSetup {
  STARTER,
  CAFFEINE,
  CACHE2K;

  ConfigurableApplicationContext start(Class<?>... beans) {
    return start(10_000, beans);
  }

  public ConfigurableApplicationContext start(int bound, Class<?>... beans) {
    SpringApplicationBuilder application =
        new SpringApplicationBuilder(Application.class)
            .sources(beans)
            .web(WebApplicationType.NONE)
            .bannerMode(Banner.Mode.OFF);
    return switch (this) {
      case STARTER ->
          application.run(
              "--escapement.defaults.maximum-size=" + bound,
              "--escapement.defaults.expire-after-write=10m");
      case CAFFEINE ->
          application.run(
              "--spring.cache.type=caffeine",
              "--spring.cache.caffeine.spec=maximumSize=" + bound + ",expireAfterWrite=10m");
      case CACHE2K ->
          application
              .sources(Cache2kBounds.class)
              .run("--spring.cache.type=cache2k", "--bound=" + bound);
    };
  }

  /** Boot has no properties for cache2k. */
  static class Cache2kBounds {
    @Bean
    Cache2kBuilderCustomizer bounds(@Value("${bound}") int bound) {
      return builder -> builder.entryCapacity(bound).expireAfterWrite(Duration.ofMinutes(10));
    }
  }
}
