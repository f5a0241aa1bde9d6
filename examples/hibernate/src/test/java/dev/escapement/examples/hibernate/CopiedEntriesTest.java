package dev.escapement.examples.hibernate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.hybrid.HybridCache;
import dev.escapement.jcache.EscapementCachingProvider;
import dev.escapement.support.Member;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;
import javax.cache.Cache;
import javax.cache.CacheException;
import javax.cache.configuration.MutableConfiguration;
import javax.cache.spi.CachingProvider;
import org.hibernate.Hibernate;
import org.hibernate.Session;
import org.hibernate.SessionFactory;
import org.hibernate.annotations.CacheConcurrencyStrategy;
import org.hibernate.annotations.Immutable;
import org.hibernate.annotations.JdbcTypeCode;
import org.hibernate.cfg.Configuration;
import org.hibernate.type.SqlTypes;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.AfterParameterizedClassInvocation;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.EnumSource;
import org.springframework.data.domain.Page;
import org.springframework.data.domain.PageImpl;
import org.springframework.data.domain.PageRequest;
import org.springframework.data.domain.Sort;

/** What Hibernate and Spring Data hand to a cache that stores by value. */
@ParameterizedClass
@EnumSource(Factory.class)
class CopiedEntriesTest {
  @Parameter Factory factory;
  private static SessionFactory sessions;

  public static class Settings {
    public List<String> colours = new ArrayList<>();
  }

  @Entity(name = "Profile")
  @org.hibernate.annotations.Cache(usage = CacheConcurrencyStrategy.READ_WRITE)
  static class Profile {
    @Id long id;

    @JdbcTypeCode(SqlTypes.JSON)
    Settings settings = new Settings();
  }

  @Entity(name = "Country")
  @Immutable
  @org.hibernate.annotations.Cache(usage = CacheConcurrencyStrategy.READ_ONLY)
  static class Country {
    @Id long id;
    String name = "Peru";
  }

  private static Configuration configuration(Factory factory) {
    Configuration configuration = new Configuration();
    factory.properties.forEach(configuration::setProperty);
    return configuration;
  }

  @BeforeParameterizedClassInvocation
  static void start(Factory factory) {
    sessions =
        configuration(factory)
            .addAnnotatedClasses(Profile.class, Country.class, Author.class, Book.class)
            .setProperty("hibernate.connection.url", "jdbc:h2:mem:copies")
            .setProperty("hibernate.cache.use_reference_entries", "true")
            .buildSessionFactory();
    sessions.inTransaction(
        session -> {
          Profile profile = new Profile();
          profile.settings.colours.add("red");
          List.of(profile, new Country(), new Author()).forEach(session::persist);
        });
  }

  @AfterParameterizedClassInvocation
  static void stop() {
    sessions.close();
  }

  private static void assertTenReadsTakeOneStatement(Consumer<Session> read) {
    sessions.getCache().evictAllRegions();
    long before = sessions.getStatistics().getPrepareStatementCount();
    for (int count = 0; count < 10; count++) {
      sessions.inSession(read);
    }
    assertThat(sessions.getStatistics().getPrepareStatementCount() - before).isEqualTo(1);
  }

  @Test
  void jsonColumnWhoseClassIsNotSerializable() {
    assertTenReadsTakeOneStatement(
        session -> {
          List<String> colours = session.find(Profile.class, 0L).settings.colours;
          assertThat(colours).containsExactly("red");
          colours.clear();
        });
    assertTenReadsTakeOneStatement(
        session ->
            assertThat(
                    session
                        .createSelectionQuery("select settings from Profile", Settings.class)
                        .setCacheable(true)
                        .getSingleResult()
                        .colours)
                .containsExactly("red"));
  }

  @Test
  void referenceEntryGivesEverySessionTheSameEntity() {
    List<Country> found = new ArrayList<>();
    assertTenReadsTakeOneStatement(session -> found.add(session.find(Country.class, 0L)));
    assertThat(found).allMatch(country -> country == found.get(0) && country.name.equals("Peru"));
  }

  @Test
  void nativeQueriesForAnEntityOrOneScalar() {
    assertTenReadsTakeOneStatement(
        session ->
            assertThat(
                    session
                        .createNativeQuery("select * from Author", Author.class)
                        .setCacheable(true)
                        .list())
                .hasSize(1));
    assertTenReadsTakeOneStatement(
        session ->
            assertThat(
                    session
                        .createNativeQuery("select name from Country", String.class)
                        .setCacheable(true)
                        .list())
                .containsExactly("Peru"));
  }

  @Test
  void nativeQueryIsCachedInALocalRegionBesideRemoteOnes(@TempDir Path folder) throws IOException {
    try (Member member = new Member()) {
      String yaml =
          """
          remote: {clusterName: %s, addresses: '%s', timeout: 20s}
          defaults: {remote: true}
          templates: [{match: native, remote: false}]
          """
              .formatted(member.clusterName, member.address);
      Path file = Files.writeString(folder.resolve("remote.yaml"), yaml);
      try (SessionFactory shared =
          configuration(factory)
              .addAnnotatedClass(Country.class)
              .setProperty("hibernate.connection.url", "jdbc:h2:mem:shared")
              .setProperty("hibernate.javax.cache.uri", file.toUri().toString())
              .buildSessionFactory()) {
        shared.inTransaction(session -> session.persist(new Country()));
        Function<String, List<String>> names =
            region ->
                shared.fromSession(
                    session ->
                        session
                            .createNativeQuery("select name from Country", String.class)
                            .setCacheable(true)
                            .setCacheRegion(region)
                            .list());
        for (int count = 0; count < 10; count++) {
          assertThat(names.apply("native")).containsExactly("Peru");
        }
        assertThat(shared.getStatistics().getQueryCacheHitCount()).isEqualTo(9);
        if (factory == Factory.JCACHE) {
          assertThatThrownBy(() -> names.apply("remote"))
              .hasMessageContaining("cannot share a value");
        } else {
          assertThat(names.apply("remote")).isEqualTo(names.apply("remote"));
          assertThat(shared.getStatistics().getQueryCacheHitCount()).isEqualTo(10);
        }
      }
    }
  }

  @Test
  void lazyProxyIsRefusedUntilItIsLoaded() {
    try (CachingProvider provider = new EscapementCachingProvider();
        Session session = sessions.openSession()) {
      Cache<String, Book> cache =
          provider.getCacheManager().createCache("books", new MutableConfiguration<>());
      sessions.getCache().evictAllRegions();
      Book book = new Book();
      book.author = session.getReference(Author.class, 0L);
      assertThatThrownBy(() -> cache.put("k", book))
          .isInstanceOf(CacheException.class)
          .hasMessageContainingAll("Book.author is a lazy proxy", "Hibernate.initialize");
      Author author = Hibernate.unproxy(book.author, Author.class);
      assertThatThrownBy(() -> cache.put("k", book))
          .hasMessageContaining("Book.author.books is a lazy proxy");
      Hibernate.initialize(author.books);
      cache.put("k", book);
      assertThat(cache.get("k").author).isExactlyInstanceOf(Author.class).isNotSameAs(author);
      assertThat(cache.get("k").author.books).isEmpty();
    }
  }

  @Test
  void pagesOfSpringDataComeBackEqualFromBothFronts() {
    try (CachingProvider provider = new EscapementCachingProvider();
        HybridCache hybrid = HybridCache.builder("pages").build()) {
      Cache<String, Object> cache =
          provider.getCacheManager().createCache("pages", new MutableConfiguration<>());
      for (Page<?> page :
          List.of(
              Page.empty(),
              new PageImpl<>(List.of("a")),
              new PageImpl<>(List.of("a"), PageRequest.of(2, 1, Sort.by("name")), 9))) {
        cache.put("k", page);
        hybrid.set("k", Page.class, page);
        assertThat(cache.get("k")).isEqualTo(page);
        assertThat((Object) hybrid.get("k", Page.class).orElseThrow().value()).isEqualTo(page);
      }
    }
  }
}
