package dev.escapement.spring.library;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.Serializer;
import dev.escapement.Serializers;
import dev.escapement.spring.CacheableEach;
import dev.escapement.support.RedisServer;
import dev.escapement.testing.Logged;
import io.micrometer.core.instrument.ImmutableTag;
import jakarta.persistence.CascadeType;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.ManyToOne;
import jakarta.persistence.OneToMany;
import java.io.IOException;
import java.io.ObjectInputStream;
import java.io.ObjectOutputStream;
import java.io.OutputStream;
import java.io.Serializable;
import java.math.BigDecimal;
import java.net.URI;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiFunction;
import java.util.function.IntFunction;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.hibernate.Hibernate;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.cache.Cache;
import org.springframework.cache.CacheManager;
import org.springframework.cache.annotation.CachePut;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.cache.annotation.EnableCaching;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Import;
import org.springframework.data.domain.Page;
import org.springframework.data.domain.PageImpl;
import org.springframework.data.domain.PageRequest;
import org.springframework.data.domain.Pageable;
import org.springframework.data.domain.SliceImpl;
import org.springframework.data.domain.Sort;
import org.springframework.data.jpa.repository.JpaRepository;
import org.springframework.data.jpa.repository.Query;
import org.springframework.data.jpa.repository.config.EnableJpaRepositories;
import org.springframework.http.MediaType;
import org.springframework.http.ResponseEntity;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.util.ClassUtils;
import reactor.core.publisher.Flux;

/**
 * An application on Redis that lists no class. It keeps no local copies, so each hit reads bytes.
 */
class SharedResultsTest {
  @AutoClose private static RedisServer redis;
  private static ConfigurableApplicationContext context;

  private final Results results = context.getBean(Results.class);
  private final String key = UUID.randomUUID().toString();

  @Entity(name = "Author")
  public static class Author {
    @Id public long id;
    public String name;

    @OneToMany(mappedBy = "author", cascade = CascadeType.ALL)
    public Set<Book> books = new HashSet<>();
  }

  @Entity(name = "Book")
  public static class Book {
    @Id public long id;
    @ManyToOne public Author author;
  }

  public interface Named {
    String getName();
  }

  public interface Authors extends JpaRepository<Author, Long> {
    @Query("from Author a join fetch a.books")
    Author withBooks();

    Named findFirstBy();
  }

  record Item(String name) {}

  /** As Guava's collections do, it writes its parts by itself. */
  static final class Bag<T> implements Serializable {
    private static final long serialVersionUID = 1;

    transient T part;

    Bag(T part) {
      this.part = part;
    }

    private void writeObject(ObjectOutputStream target) throws IOException {
      target.defaultWriteObject();
      target.writeObject(part);
    }

    @SuppressWarnings("unchecked")
    private void readObject(ObjectInputStream source) throws IOException, ClassNotFoundException {
      source.defaultReadObject();
      part = (T) source.readObject();
    }
  }

  static class Results {
    @Cacheable(cacheNames = "results", key = "#p0")
    Object any(Object key, Supplier<?> source) {
      return source.get();
    }

    @Cacheable(cacheNames = "results", key = "#p0", sync = true)
    Object once(Object key, Supplier<?> source) {
      return source.get();
    }

    @CachePut(cacheNames = "results", key = "#p0")
    Object put(Object key, Object value) {
      return value;
    }

    @Cacheable(cacheNames = "results", key = "#p0")
    ImmutableTag ofALibrary(String key, int line) {
      return new ImmutableTag("line", "" + line);
    }

    @Cacheable(cacheNames = "results", key = "#p0")
    List<Item> items(String key, String name) {
      return List.of(new Item(name));
    }

    @Cacheable(cacheNames = "results", key = "#p0", sync = true)
    List<Item> itemsOnce(String key, String name) {
      return List.of(new Item(name));
    }

    @Cacheable(cacheNames = "results", key = "#p0")
    CompletableFuture<List<Item>> itemsLater(String key, String name) {
      return CompletableFuture.completedFuture(List.of(new Item(name)));
    }

    @Cacheable(cacheNames = "results", key = "#p0", sync = true)
    CompletableFuture<List<Item>> itemsLaterOnce(String key, String name) {
      return CompletableFuture.completedFuture(List.of(new Item(name)));
    }

    @Cacheable(cacheNames = "results", key = "#p0")
    Flux<Item> itemSeries(String key, String name) {
      return Flux.just(new Item(name));
    }

    @Cacheable(cacheNames = "results", key = "#p0")
    Optional<Page<Item>> itemPage(String key, String name) {
      return Optional.of(new PageImpl<>(List.of(new Item(name))));
    }

    @Cacheable(cacheNames = "results", key = "#p0")
    Bag<Item> bag(String key) {
      return new Bag<>(new Item("new"));
    }

    @CacheableEach("results")
    Map<String, List<Item>> itemsOfEach(List<String> keys) {
      return keys.stream()
          .collect(Collectors.toMap(each -> each, each -> List.of(new Item("new"))));
    }
  }

  /** It keeps less than it is given, which shows that it is used. */
  public static class Shouting implements Serializer<String> {
    @Override
    public void serialize(String value, OutputStream target) throws IOException {
      Serializers.utf8().serialize(value.toUpperCase(Locale.ROOT), target);
    }

    @Override
    public String deserialize(ByteBuffer source) throws IOException {
      return Serializers.utf8().deserialize(source);
    }
  }

  @Configuration(proxyBeanMethods = false)
  @EnableAutoConfiguration
  @EnableCaching
  @EnableJpaRepositories(considerNestedRepositories = true)
  @Import(Results.class)
  static class Library {}

  @BeforeAll
  static void start() {
    redis = new RedisServer();
    context =
        SpringApplication.run(
            Library.class,
            "--spring.main.web-application-type=none",
            "--spring.autoconfigure.exclude="
                + "org.springframework.boot.autoconfigure.data.redis.RedisAutoConfiguration,"
                + "org.springframework.boot.data.redis.autoconfigure.DataRedisAutoConfiguration",
            "--escapement.remote.uri=" + redis.uri(),
            "--escapement.remote.timeout=20s",
            "--escapement.remote.local-expiry=0s",
            "--escapement.remote.allowed-classes=java.net.InetAddress",
            "--escapement.caches.loud.remote.serializer=" + Shouting.class.getName(),
            "--escapement.caches.results.remote=true");
    Author author = new Author();
    author.name = "Ada";
    Book book = new Book();
    book.author = author;
    author.books.add(book);
    context.getBean(Authors.class).save(author);
  }

  @AfterAll
  static void stop() {
    context.close();
  }

  @SuppressWarnings("unchecked")
  private <T> T shared(T result) {
    Object fresh = UUID.randomUUID();
    assertThat(results.any(fresh, () -> result)).isSameAs(result);
    Object hit = results.any(fresh, () -> "a miss");
    assertThat(hit).isNotEqualTo("a miss");
    return (T) hit;
  }

  @Test
  void partsOfAnotherTypeInATransientFieldAreAMiss() {
    results.put(key, new Bag<>("of an older release"));
    assertThat(((Bag<?>) results.any(key, () -> null)).part).isEqualTo("of an older release");
    assertThat(results.bag(key).part).isEqualTo(new Item("new"));
  }

  @Test
  void ordinaryResultsAreShared() {
    Pageable page = PageRequest.of(1, 2, Sort.by("name").descending());
    for (Object result :
        List.of(
            new PageImpl<>(List.of(new Item("a")), page, 3),
            Page.empty(),
            new SliceImpl<>(List.of(new Item("a")), page, true),
            ResponseEntity.ok()
                .contentType(MediaType.APPLICATION_JSON)
                .eTag("1")
                .body(new Item("a")),
            new ArrayList<>(List.of(1, 2, 3)).subList(1, 3),
            new kotlin.Pair<>(
                kotlin.Unit.INSTANCE, kotlin.collections.CollectionsKt.emptyList()))) {
      assertThat(shared(result)).isEqualTo(result);
    }
    List<Map<String, Object>> rows =
        context.getBean(JdbcTemplate.class).queryForList("select id, name from author");
    assertThat(shared(rows)).isEqualTo(rows).first().matches(row -> row.get("nAmE").equals("Ada"));
  }

  /** Boot 4 does not bring Jackson 2. */
  @Test
  @org.junit.jupiter.api.condition.EnabledIf("hasJackson2")
  void jsonTreeIsShared() {
    Object tree =
        com.fasterxml.jackson.databind.node.JsonNodeFactory.instance
            .objectNode()
            .put("id", 1L)
            .put("sum", new BigDecimal("12345678901234567.89"));
    assertThat(shared(tree)).isEqualTo(tree);
  }

  static boolean hasJackson2() {
    return ClassUtils.isPresent("com.fasterxml.jackson.databind.JsonNode", null);
  }

  @Test
  void entityIsSharedWithAFetchedOrAnUntouchedCollection() {
    Authors authors = context.getBean(Authors.class);
    Author fetched = shared(authors.withBooks());
    assertThat(fetched.books)
        .singleElement()
        .matches(book -> book.author == fetched && fetched.books.contains(book));

    Author untouched = shared(authors.findAll(PageRequest.of(0, 5))).getContent().get(0);
    assertThat(untouched.name).isEqualTo("Ada");
    assertThat(Hibernate.isInitialized(untouched.books)).isFalse();
  }

  @Test
  void typeInASignatureIsAllowed() {
    assertThat(results.ofALibrary(key, 1)).isEqualTo(results.ofALibrary(key, 2));
  }

  @Test
  void serializerFromThePropertiesWritesValuesAndNeverSeesNull() {
    Cache loud = context.getBean(CacheManager.class).getCache("loud");
    loud.put("text", "quiet");
    loud.put("none", null);
    assertThat(loud.get("text", String.class)).isEqualTo("QUIET");
    assertThat(loud.get("none")).extracting(Cache.ValueWrapper::get).isNull();
  }

  @Test
  void ordinaryKeysFollowTheirEquals() {
    for (IntFunction<Object> keys :
        List.<IntFunction<Object>>of(
            number -> PageRequest.of(number, 5, Sort.by("name")),
            number -> number == 0 ? Pageable.unpaged() : PageRequest.ofSize(5),
            number -> new Item("" + number),
            Optional::of,
            number -> URI.create("https://example.com/" + number))) {
      assertThat(results.any(keys.apply(0), () -> "first")).isEqualTo("first");
      assertThat(results.any(keys.apply(1), () -> "second")).isEqualTo("second");
      assertThat(results.any(keys.apply(0), () -> "a miss")).isEqualTo("first");
    }
  }

  @Test
  void resultThatCannotBeSharedIsReturnedNotCachedAndNamedOnce() {
    Named projection = context.getBean(Authors.class).findFirstBy();
    try (Logged log = new Logged()) {
      assertThat(results.any(key, () -> projection)).isSameAs(projection);
      assertThat(results.once(key, () -> projection)).isSameAs(projection);
      assertThat(results.any(key, () -> "computed again")).isEqualTo("computed again");
      assertThat(log.warnings).singleElement().asString().contains("results", "Named");
    }
  }

  @Test
  void putThatFailsReturnsItsResultAndRemovesTheKey() {
    for (Object refused : List.of("x".repeat(2 << 20), Pattern.compile("a"))) {
      results.put(key, "old");
      assertThat(results.put(key, refused) == refused).isTrue();
      assertThat(results.any(key, () -> "a miss")).isEqualTo("a miss");
    }
  }

  @Test
  void valueOfAnEarlierReturnTypeIsAMissAndIsReplaced() {
    List<BiFunction<String, String, List<Item>>> methods =
        List.of(
            results::items,
            results::itemsOnce,
            (id, name) -> results.itemsLater(id, name).join(),
            (id, name) -> results.itemsLaterOnce(id, name).join(),
            (id, name) -> results.itemSeries(id, name).collectList().block(),
            (id, name) -> results.itemPage(id, name).orElseThrow().getContent(),
            (id, name) -> results.itemsOfEach(List.of(id)).get(id));
    for (Object earlier : List.of("text", List.of("text"), new PageImpl<>(List.of("text")))) {
      for (var method : methods) {
        results.put(key, earlier);
        assertThat(method.apply(key, "new"))
            .as("method %d", methods.indexOf(method))
            .containsExactly(new Item("new"));
        // With a shared load, only this second call replaces it.
        assertThat(method.apply(key, "new")).containsExactly(new Item("new"));
        assertThat(method.apply(key, "a miss")).containsExactly(new Item("new"));
        assertThat(results.any(key, () -> "a miss")).isNotIn(earlier, "a miss");
      }
    }
  }
}
