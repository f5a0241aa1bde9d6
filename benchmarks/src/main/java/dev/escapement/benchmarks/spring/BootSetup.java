package dev.escapement.benchmarks.spring;

import org.springframework.boot.Banner;
import org.springframework.boot.WebApplicationType;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.context.ConfigurableApplicationContext;

/** The ways to cache that are compared. Caches hold 10,000 entries for 10 minutes. */
public enum BootSetup {
  STARTER,
  CAFFEINE,
  /** What Spring's proxy costs before any cache. */
  FLOOR;

  ConfigurableApplicationContext start(Class<?>... beans) {
    SpringApplicationBuilder application =
        new SpringApplicationBuilder(Application.class)
            .sources(beans)
            .web(WebApplicationType.NONE)
            .bannerMode(Banner.Mode.OFF);
    return switch (this) {
      case STARTER ->
          application.run(
              "--escapement.defaults.maximum-size=10000",
              "--escapement.defaults.expire-after-write=10m");
      case CAFFEINE ->
          application.run(
              "--spring.cache.type=caffeine",
              "--spring.cache.caffeine.spec=maximumSize=10000,expireAfterWrite=10m");
      case FLOOR -> application.sources(MapAdvice.class).run("--spring.cache.type=none");
    };
  }
}
