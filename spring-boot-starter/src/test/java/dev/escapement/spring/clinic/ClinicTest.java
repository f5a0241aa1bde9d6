package dev.escapement.spring.clinic;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.spring.CachePolicy;
import dev.escapement.spring.EvictTags;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import jakarta.persistence.Entity;
import jakarta.persistence.EntityManagerFactory;
import jakarta.persistence.Id;
import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.hibernate.SessionFactory;
import org.hibernate.annotations.CacheConcurrencyStrategy;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.cache.annotation.EnableCaching;
import org.springframework.context.ApplicationContext;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Configuration;
import org.springframework.core.io.DefaultResourceLoader;
import org.springframework.data.domain.Page;
import org.springframework.data.domain.PageRequest;
import org.springframework.data.domain.Pageable;
import org.springframework.data.jpa.repository.JpaRepository;
import org.springframework.data.jpa.repository.config.EnableJpaRepositories;
import org.springframework.test.util.ReflectionTestUtils;

/** A whole application with all of Boot's auto-configuration, shaped like Spring's PetClinic. */
class ClinicTest {
  @Entity(name = "Vet")
  @org.hibernate.annotations.Cache(usage = CacheConcurrencyStrategy.READ_WRITE, region = "vet-rows")
  public static class Vet {
    @Id public long id;
  }

  public interface Vets extends JpaRepository<Vet, Long> {
    @Override
    @Cacheable("vets")
    @CachePolicy(tags = "'vets'")
    Page<Vet> findAll(Pageable page);

    @Override
    @Cacheable("known")
    @CachePolicy(tags = "'p:' + #id")
    boolean existsById(Long id);

    @Override
    @EvictTags("'vets'")
    <S extends Vet> S save(S vet);
  }

  @Configuration(proxyBeanMethods = false)
  @EnableAutoConfiguration
  @EnableCaching
  @EnableJpaRepositories(considerNestedRepositories = true)
  static class Clinic {}

  @Configuration(proxyBeanMethods = false)
  @EnableAutoConfiguration
  static class OnlyJpa {}

  @Test
  void hibernateSharesTheManagerOfADefaultEhcacheFile(@TempDir Path folder) throws IOException {
    Files.writeString(
        folder.resolve("ehcache.xml"),
        "<config><cache alias='vet-rows'><heap>5</heap></cache></config>");
    try (URLClassLoader loader =
            new URLClassLoader(new URL[] {folder.toUri().toURL()}, getClass().getClassLoader());
        ConfigurableApplicationContext context =
            new SpringApplication(new DefaultResourceLoader(loader), OnlyJpa.class)
                .run(
                    "--spring.main.web-application-type=none",
                    "--spring.jpa.properties.hibernate.javax.cache.uri=classpath:ehcache.xml")) {
      EscapementCacheManager manager = context.getBean(EscapementCacheManager.class);
      assertThat(manager.getCache("vet-rows")).isEmpty();
      context
          .getBean(EntityManagerFactory.class)
          .unwrap(SessionFactory.class)
          .inTransaction(session -> session.persist(new Vet()));
      assertThat(manager.getCache("vet-rows")).hasSize(1);
    }
  }

  @Test
  void regionFactoryNeedsNoPropertyAndNoEnableCaching() {
    try (ConfigurableApplicationContext context =
        SpringApplication.run(
            OnlyJpa.class,
            "--spring.main.web-application-type=none",
            "--escapement.caches.vet-rows.maximum-size=1")) {
      SessionFactory sessions =
          context.getBean(EntityManagerFactory.class).unwrap(SessionFactory.class);
      for (long id = 1; id <= 3; id++) {
        Vet vet = new Vet();
        vet.id = id;
        sessions.inTransaction(session -> session.persist(vet));
      }
      sessions.inTransaction(
          session -> List.of(1L, 2L, 3L).forEach(id -> session.find(Vet.class, id)));
      assertThat(gets(context, "vet-rows", "hit") + gets(context, "vet-rows", "miss"))
          .isGreaterThanOrEqualTo(3);
      EscapementCacheManager manager = context.getBean(EscapementCacheManager.class);
      assertThat(manager.getCache("vet-rows")).hasSize(1);
      assertThat(manager.getCacheNames()).contains("hibernate-locks");
      sessions.close();
      assertThat(manager.isClosed()).isFalse();
    }
  }

  private static double gets(ApplicationContext context, String cache, String result) {
    return context
        .getBean(MeterRegistry.class)
        .get("cache.gets")
        .tags("cache", cache, "result", result, "cache.manager", "cacheManager")
        .functionCounter()
        .count();
  }

  @Test
  void repositoriesHibernateMetersAndTheEndpointShareOneManager() {
    try (ConfigurableApplicationContext context =
        SpringApplication.run(
            Clinic.class,
            "--spring.main.web-application-type=none",
            "--spring.autoconfigure.exclude="
                + "org.springframework.boot.autoconfigure.data.redis.RedisAutoConfiguration,"
                + "org.springframework.boot.data.redis.autoconfigure.DataRedisAutoConfiguration",
            "--spring.jpa.properties.hibernate.cache.region.factory_class=jcache",
            "--management.endpoints.web.exposure.include=caches",
            "--escapement.caches.vets.expire-after-write=10m")) {
      Vets vets = context.getBean(Vets.class);
      vets.save(new Vet());
      assertThat(vets.findAll(PageRequest.of(0, 5)))
          .isSameAs(vets.findAll(PageRequest.of(0, 5)))
          .hasSize(1);
      Vet second = new Vet();
      second.id = 2;
      vets.save(second);
      assertThat(vets.findAll(PageRequest.of(0, 5))).hasSize(2);
      assertThat(List.of(gets(context, "vets", "hit"), gets(context, "vets", "miss")))
          .containsExactly(1.0, 2.0);

      assertThat(vets.existsById(2L)).isTrue();
      EscapementCache<Object, Object> known =
          context.getBean(EscapementCacheManager.class).getOrCreateCache("known");
      assertThat(known.metadata(2L).orElseThrow().tags()).containsOnly("p:2");

      double before = gets(context, "vet-rows", "hit");
      assertThat(vets.findById(2L)).isPresent();
      assertThat(gets(context, "vet-rows", "hit")).isGreaterThan(before);

      context.getBean(org.springframework.cache.CacheManager.class).getCache("later").put(1, 1);
      Gauge size =
          context.getBean(MeterRegistry.class).get("cache.size").tag("cache", "later").gauge();
      assertThat(size.value()).isOne();
      assertThat(
              (Boolean)
                  ReflectionTestUtils.invokeMethod(
                      context.getBean("cachesEndpoint"), "clearCache", "later", null))
          .isTrue();
      assertThat(size.value()).isZero();

      context.getBean(EntityManagerFactory.class).close();
      assertThat(context.getBean(EscapementCacheManager.class).isClosed()).isFalse();
    }
  }
}
