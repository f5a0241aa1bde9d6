package dev.escapement.annotations;

import static dev.escapement.testing.Threads.eventually;
import static java.util.stream.Collectors.toMap;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.tuple;

import dev.escapement.clock.ManualClock;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.jcache.EscapementCachingProvider;
import dev.escapement.support.Warnings;
import jakarta.inject.Singleton;
import java.lang.annotation.Annotation;
import java.lang.reflect.Proxy;
import java.time.Duration;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;
import javax.cache.Cache;
import javax.cache.CacheManager;
import javax.cache.Caching;
import javax.cache.annotation.CacheDefaults;
import javax.cache.annotation.CacheInvocationContext;
import javax.cache.annotation.CacheInvocationParameter;
import javax.cache.annotation.CacheKey;
import javax.cache.annotation.CacheKeyGenerator;
import javax.cache.annotation.CacheKeyInvocationContext;
import javax.cache.annotation.CacheMethodDetails;
import javax.cache.annotation.CachePut;
import javax.cache.annotation.CacheRemove;
import javax.cache.annotation.CacheRemoveAll;
import javax.cache.annotation.CacheResolver;
import javax.cache.annotation.CacheResolverFactory;
import javax.cache.annotation.CacheResult;
import javax.cache.annotation.CacheValue;
import javax.cache.annotation.GeneratedCacheKey;
import javax.cache.configuration.MutableConfiguration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.EnumSource;

/** Where annotations may stand, what they may name, and which manager they get. */
@ParameterizedClass
@EnumSource(Framework.class)
class DeclarationsTest {
  private static final ThreadLocal<String> TENANT = new ThreadLocal<>();

  @Parameter Framework framework;

  private final ManualClock clock = new ManualClock();

  private EscapementCacheManager manager(String... options) {
    return EscapementCacheManager.builder()
        .clock(clock)
        .overrides(
            Stream.of(options)
                .map(line -> line.split("="))
                .collect(toMap(pair -> "escapement." + pair[0], pair -> pair[1])))
        .build();
  }

  abstract static class Counting<T> {
    int calls;

    @CacheResult
    public String inherited(T id) {
      return getClass().getName().contains("Users") ? "user " + ++calls : "order " + ++calls;
    }

    @CacheResult
    public int overridden(T id) {
      return 0;
    }
  }

  @Singleton
  @CacheDefaults(cacheName = "users")
  public static class Users extends Counting<String> {
    @Override
    public int overridden(String id) {
      return ++calls;
    }
  }

  @Singleton
  @CacheDefaults(cacheName = "orders")
  public static class Orders extends Counting<String> {}

  @Singleton
  @CacheResult
  public static class Whole implements Function<String, Integer> {
    int calls;

    @Override
    public Integer apply(String id) {
      return ++calls;
    }

    int withoutArguments() {
      return ++calls;
    }

    @CacheRemoveAll(
        cacheName = "dev.escapement.annotations.DeclarationsTest$Whole.apply(java.lang.String)")
    public void forget() {}

    @Override
    public String toString() {
      return "after " + calls;
    }
  }

  @Test
  void annotationsOfClassesAndInheritedMethodsApply() {
    try (var container = framework.start(manager(), Users.class, Orders.class, Whole.class)) {
      Users users = container.get(Users.class);
      Orders orders = container.get(Orders.class);
      assertThat(
              List.of(
                  users.inherited("a"),
                  orders.inherited("a"),
                  users.inherited("a"),
                  orders.inherited("a")))
          .containsExactly("user 1", "order 1", "user 1", "order 1");
      assertThat(List.of(users.overridden("b"), users.overridden("b"))).containsExactly(2, 3);

      Whole whole = container.get(Whole.class);
      Function<String, Integer> bridged = whole;
      assertThat(whole).hasToString("after 0");
      assertThat(
              List.of(
                  whole.apply("a"),
                  bridged.apply("a"),
                  whole.withoutArguments(),
                  whole.withoutArguments()))
          .containsExactly(1, 1, 2, 2);
      whole.forget();
      assertThat(bridged.apply("a")).isEqualTo(3);
      assertThat(whole).hasToString("after 3");
    }
  }

  @Singleton
  public static class Table {
    static final String CACHE = "dev.escapement.annotations.DeclarationsTest$Table.row(long)";

    int calls;

    @CacheResult
    public String row(long id) {
      return (this instanceof Cats ? "cat " : "dog ") + ++calls;
    }

    @CacheRemove(cacheName = CACHE)
    public void forget(long id) {}
  }

  @Singleton
  public static class Cats extends Table {}

  @Singleton
  public static class Dogs extends Table {}

  @Test
  void classesThatInheritAnUnnamedCacheKeepTheirResultsApart() {
    EscapementCacheManager manager = EscapementCacheManager.builder().build();
    try (var container = framework.start(manager, Cats.class, Dogs.class)) {
      Cats cats = container.get(Cats.class);
      Dogs dogs = container.get(Dogs.class);
      assertThat(List.of(cats.row(1), dogs.row(1), cats.row(1), dogs.row(2)))
          .containsExactly("cat 1", "dog 1", "cat 1", "dog 2");
      assertThat(manager.getCache(Table.CACHE).get(new ArgumentsKey(Cats.class.getName(), 1L)))
          .isEqualTo("cat 1");
      cats.forget(1);
      assertThat(List.of(cats.row(1), dogs.row(1), dogs.row(2)))
          .containsExactly("cat 2", "dog 3", "dog 2");
    }
  }

  record TenantKey(String tenant, Object id) implements GeneratedCacheKey {}

  /** It is no bean under CDI. */
  public static class ByTenant implements CacheKeyGenerator {
    static volatile CacheKeyInvocationContext<?> last;

    @Override
    public GeneratedCacheKey generateCacheKey(
        CacheKeyInvocationContext<? extends Annotation> call) {
      last = call;
      return new TenantKey(TENANT.get(), call.getKeyParameters()[0].getValue());
    }
  }

  /** Picks the cache that a test has set. */
  @Singleton
  public static class Picking implements CacheResolverFactory, CacheResolver {
    volatile Cache<?, ?> picked;
    int made;

    @Override
    public CacheResolver getCacheResolver(CacheMethodDetails<? extends Annotation> method) {
      made++;
      return this;
    }

    @Override
    public CacheResolver getExceptionCacheResolver(CacheMethodDetails<CacheResult> method) {
      throw new AssertionError("No method caches exceptions");
    }

    @Override
    @SuppressWarnings("unchecked")
    public <K, V> Cache<K, V> resolveCache(CacheInvocationContext<? extends Annotation> call) {
      return (Cache<K, V>) picked;
    }
  }

  @Singleton
  @CacheDefaults(cacheName = "names", cacheKeyGenerator = ByTenant.class)
  public static class Names {
    @CacheResult
    public String name(int id) {
      return TENANT.get() + id;
    }

    @CachePut
    public void rename(String reason, @CacheKey int id, @CacheValue String name) {}

    @CachePut
    public void signUp(@CacheKey int id, @CacheValue String name) {
      TENANT.set("new");
    }
  }

  @Test
  void generatorSeesTheCallAndNoRefreshRunsWhereItsKeyDiffers() {
    EscapementCacheManager manager = manager("caches.names.refresh-after-write=1m");
    try (var container = framework.start(manager, Names.class);
        Warnings warnings = new Warnings()) {
      Names names = container.get(Names.class);
      TENANT.set("a");
      names.rename("why", 1, "renamed");
      assertThat(ByTenant.last.getAllParameters())
          .extracting(
              CacheInvocationParameter::getRawType,
              CacheInvocationParameter::getValue,
              each -> each.getAnnotations().size())
          .containsExactly(
              tuple(String.class, "why", 0),
              tuple(int.class, 1, 1),
              tuple(String.class, "renamed", 1));
      assertThat(ByTenant.last.getValueParameter().getParameterPosition()).isEqualTo(2);
      assertThat(ByTenant.last.getCacheName()).isEqualTo("names");
      assertThat(ByTenant.last.getCacheAnnotation()).isInstanceOf(CachePut.class);
      assertThat(ByTenant.last.getTarget()).isInstanceOf(Names.class);
      assertThat(names.name(1)).isEqualTo("renamed");
      names.signUp(1, "under the key that the method has left");
      assertThat(names.name(1)).isEqualTo("under the key that the method has left");
      TENANT.set("b");
      assertThat(names.name(1)).isEqualTo("b1");

      clock.advance(Duration.ofMinutes(2));
      names.name(1);
      eventually(
          () ->
              assertThat(warnings.messages)
                  .anyMatch(line -> line.contains("Names.name(int) is not run in the background")));
      assertThat(names.name(1)).isEqualTo("b1");
    }
  }

  @Singleton
  @CacheDefaults(cacheName = "unused", cacheResolverFactory = Picking.class)
  public static class Resolved {
    int calls;

    @CacheResult
    public int find(long id) {
      return ++calls;
    }

    @CacheRemove
    public void forget(long id) {}
  }

  @Test
  void resolverPicksCachesOfAnyManagerOrProvider() {
    EscapementCacheManager own = manager();
    try (var container = framework.start(own, Resolved.class, Picking.class);
        EscapementCacheManager other = manager()) {
      Cache<Object, Object> behind = other.getOrCreateCache("behind");
      Cache<?, ?> foreign =
          (Cache<?, ?>)
              Proxy.newProxyInstance(
                  getClass().getClassLoader(),
                  new Class<?>[] {Cache.class},
                  (proxy, method, arguments) -> method.invoke(behind, arguments));
      Cache<?, ?> typed =
          own.createCache(
              "typed",
              new MutableConfiguration<GeneratedCacheKey, Integer>()
                  .setTypes(GeneratedCacheKey.class, Integer.class));
      Resolved resolved = container.get(Resolved.class);
      int calls = 0;
      for (Cache<?, ?> cache :
          List.of(own.getOrCreateCache("a"), other.getOrCreateCache("a"), foreign, typed)) {
        container.get(Picking.class).picked = cache;
        assertThat(List.of(resolved.find(1), resolved.find(1))).containsOnly(++calls);
        assertThat(cache.iterator().hasNext()).isTrue();
        resolved.forget(1);
        assertThat(cache.iterator().hasNext()).isFalse();
      }
      assertThat(container.get(Picking.class).made).isEqualTo(2);
      assertThat(own.getCacheNames()).containsExactly("a", "typed");
    }
  }

  @Test
  void defaultManagerIsInjectedAndMayHaveItsCachesFromCode() throws Exception {
    CacheManager standard =
        Caching.getCachingProvider(EscapementCachingProvider.class.getName()).getCacheManager();
    Cache<GeneratedCacheKey, String> rows =
        standard.createCache(
            "rows",
            new MutableConfiguration<GeneratedCacheKey, String>()
                .setTypes(GeneratedCacheKey.class, String.class));
    try (var container = framework.start(null, Database.class, Shop.class)) {
      container.get(Database.class).reset();
      assertThat(container.get(Shop.class).find(1)).isEqualTo("old");
      rows.put(new ArgumentsKey(1L), "put");
      assertThat(container.get(Shop.class).find(1)).isEqualTo("put");
      assertThat(container.get(CacheManager.class).getCacheNames()).containsExactly("rows");
      assertThat(container.get(EscapementCacheManager.class).getCacheNames())
          .containsExactly("rows");
    }
    assertThat(standard.isClosed()).isTrue();
  }

  @Singleton
  public static class Wrong {
    @CacheRemove(cacheName = "c")
    @SuppressWarnings("unused")
    private void hidden() {}
  }

  @Test
  void annotationThatCannotWorkFailsTheStart() {
    try (EscapementCacheManager manager = manager()) {
      assertThatThrownBy(() -> framework.start(manager, Wrong.class))
          .hasMessageContainingAll("Wrong.hidden()", "cannot be intercepted");
    }
  }
}
