package dev.escapement.jcache;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.EntryOptions;
import dev.escapement.Eviction;
import dev.escapement.RemovalCause;
import dev.escapement.RemovalListener;
import dev.escapement.Tagger;
import dev.escapement.Weigher;
import dev.escapement.testing.Threads;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.net.URI;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Executor;
import java.util.jar.JarEntry;
import java.util.jar.JarOutputStream;
import javax.cache.Cache;
import javax.cache.CacheException;
import javax.cache.CacheManager;
import javax.cache.configuration.MutableConfiguration;
import javax.cache.event.CacheEntryCreatedListener;
import javax.cache.event.CacheEntryEvent;
import javax.cache.expiry.CreatedExpiryPolicy;
import javax.cache.integration.CacheLoader;
import javax.cache.spi.CachingProvider;
import javax.management.MBeanServer;
import javax.management.ObjectName;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ConfigurationFileTest {
  private static final String CLEAN =
      "# café\ncaches:\n  products:\n    maximumSize: 10000\n    expireAfterWrite: 10m\n    eviction: lru\n";
  private static final List<String> HEARD = new CopyOnWriteArrayList<>();

  @TempDir Path folder;
  private final CachingProvider provider = new EscapementCachingProvider();

  /** One class for every role that the file can name. */
  public static final class Helper
      implements CacheLoader<String, String>,
          Tagger<String, String>,
          Weigher<String, String>,
          RemovalListener<String, String>,
          CacheEntryCreatedListener<String, String>,
          Executor {
    @Override
    public void execute(Runnable task) {
      task.run();
    }

    @Override
    public String load(String key) {
      return "loaded " + key;
    }

    @Override
    public Map<String, String> loadAll(Iterable<? extends String> keys) {
      return Map.of();
    }

    @Override
    public Set<String> tags(String key, String value) {
      return Set.of("key:" + key);
    }

    @Override
    public int weigh(String key, String value) {
      return value.length();
    }

    @Override
    public void onRemoval(String key, String value, RemovalCause cause) {
      HEARD.add(cause + " " + key);
    }

    @Override
    public void onCreated(Iterable<CacheEntryEvent<? extends String, ? extends String>> events) {
      events.forEach(event -> HEARD.add("CREATED " + event.getKey()));
    }
  }

  @AfterEach
  void closeManagers() {
    provider.close();
  }

  private CacheManager manager(String name, byte[] bytes) throws IOException {
    return provider.getCacheManager(Files.write(folder.resolve(name), bytes).toUri(), null);
  }

  private CacheManager manager(String yaml) throws IOException {
    return manager(
        "escapement.yaml", yaml.replace("HELPER", Helper.class.getCanonicalName()).getBytes(UTF_8));
  }

  @SuppressWarnings("unchecked")
  private static EscapementConfiguration<Object, Object> optionsOf(Cache<Object, Object> cache) {
    return cache.getConfiguration(EscapementConfiguration.class);
  }

  private static void assertClean(CacheManager manager) {
    assertThat(optionsOf(manager.getCache("products")))
        .isEqualTo(
            new EscapementConfiguration<>()
                .setMaximumSize(10_000)
                .setExpireAfterWrite(Duration.ofMinutes(10))
                .setEviction(Eviction.LRU));
  }

  @Test
  void extensionInAnyCaseChoosesTheFormat() throws IOException {
    assertClean(manager("plain one.YML", CLEAN.getBytes(UTF_8)));
    assertClean(
        manager(
            "a+b%.JSON",
            "{\"caches\": {\"products\": {\"maximumSize\": 10000, // note\n\"expireAfterWrite\": \"10m\", \"eviction\": \"lru\",}}}"
                .getBytes(UTF_8)));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "maximumSize|maximum-size",
        "maximumSize|MAXIMUM_SIZE",
        "10000|10_000",
        "10000|\"10000\"",
        "10000|${escapement.absent:10000}",
        "10m|10 minutes",
        "10m|PT10M",
        "10m|pt600s",
        "10m|9m 60s",
        "10m|10 Min",
        "lru|LRU"
      })
  void everySpellingReadsAlike(String clean, String typed) throws IOException {
    assertClean(manager(CLEAN.replace(clean, typed)));
  }

  @Test
  void aliasesMergesAndPropertiesAreFilledIn() throws IOException {
    assertClean(
        manager(
            "caches:\n  a: &a {maximumSize: 1, eviction: lru, expireAfterWrite: &t 10m}\n  products: {<<: *a, maximumSize: 10000, expireAfterWrite: *t}\n  ${java.version}: {keyType: '${escapement.absent:java.lang.String}'}"));
    assertThatThrownBy(
            () -> manager("b.yaml", "defaults: {keyType: '${java.version:x}'}".getBytes(UTF_8)))
        .hasMessageContaining(System.getProperty("java.version"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "\n", "# nothing\n", "---\n", "caches:\n"})
  void emptyFileGivesTheDefaults(String text) throws IOException {
    assertThat(optionsOf(manager(text).createCache("a", new MutableConfiguration<>())))
        .isEqualTo(new EscapementConfiguration<>());
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "expireAfterWrite: 10|caches.b.expireAfterWrite needs a unit, such as 10s or 10m, but was \"10\"",
        "maximumSiez: 1|caches.b.maximumSiez is not a known key; did you mean maximumSize?",
        "maximumSize: -1|caches.b.maximumSize must not be negative, but was \"-1\"",
        "maximumSize: 99999999999999999999|caches.b.maximumSize must be at most",
        "maximumSize:|caches.b.maximumSize needs a single value, but was empty",
        "maximumSize: 1, maximum-size: 2|caches.b.maximum-size is a duplicate",
        "maximumSize: 1, maximumSize: 2|caches.b.maximumSize is a duplicate",
        "maximumSize: 1, maximumWeight: 2|caches.b.maximumSize excludes maximumWeight",
        "eviction: lur|caches.b.eviction cannot be \"lur\"; did you mean lru?",
        "refreshAfterWrite: 0s|caches.b.refreshAfterWrite is refused: refreshAfterWrite must be positive",
        "tagger: com.example.Absent|caches.b.tagger needs the full name of a class",
        "tagger: java.lang.String|caches.b.tagger needs a class that implements dev.escapement.Tagger",
        "maximumSize: \"${escapement.absent}\"|caches.b.maximumSize needs escapement.absent",
        "readThrough: true|caches.b could not be created: Cache b: readThrough needs a loader",
        "remote: true|caches.b could not be created: Cache b uses the remote tier, which needs the dependency dev.escapement:escapement-hazelcast-l2",
        "entryDefaults: {jitter: 1}|caches.b.entryDefaults.jitter is refused: jitter must be at least 0 and below 1",
        "entryDefaults: {hardTimeout: 0s}|caches.b.entryDefaults.hardTimeout is refused: hardTimeout must be positive",
        "entryDefaults: {tags: [a, '']}|caches.b.entryDefaults.tags is refused: tags must not be empty",
        "entryDefaults: {jiter: 0.1}|caches.b.entryDefaults.jiter is not a known key; did you mean jitter?",
        "entryDefaults: 10m|caches.b.entryDefaults needs a section",
        "executor: java.lang.String|caches.b.executor needs a class that implements java.util.concurrent.Executor",
        "remote: {uri: host}|caches.b.remote.uri is refused: uri must begin with a scheme",
        "remote: {addresses: 'a b'}|caches.b.remote.addresses is refused: an address must be host or host:port",
        "listeners: [{synchronous: true}]|caches.b.listeners[0] needs a class",
        "a: ]|expected the node content"
      })
  void mistakeIsNamedAndLeavesNoManager(String options, String message) throws Exception {
    assertThatThrownBy(() -> manager("caches:\n  a: {statistics: true}\n  b: {" + options + " }\n"))
        .isInstanceOf(CacheException.class)
        .hasMessageStartingWith("escapement.yaml line 3: " + message);
    assertThat(
            ManagementFactory.getPlatformMBeanServer()
                .queryNames(new ObjectName("javax.cache:*"), null))
        .isEmpty();
    assertClean(manager(CLEAN));
  }

  @Test
  void codeWinsOverDeclarationOverFirstTemplateOverDefaults() throws IOException {
    CacheManager manager =
        manager(
            """
        defaults: { maximumSize: 1, expireAfterWrite: 1m, statistics: true }
        templates:
          - { match: "com.*.Book*", maximumSize: 2, storeByValue: false }
          - { match: "com.*", maximumSize: 3, expireAfterWrite: never }
        caches:
          com.x.Book.authors: { maximumWeight: 4, weigher: HELPER }
        """);
    assertThat(manager.getCache("other")).isNull();
    var defaults = new EscapementConfiguration<>().setStatisticsEnabled(true);
    assertThat(optionsOf(manager.createCache("com.y", new MutableConfiguration<>())))
        .isEqualTo(new EscapementConfiguration<>(defaults).setMaximumSize(3));
    assertThat(optionsOf(manager.createCache("com.x.Book", new MutableConfiguration<>())))
        .isEqualTo(
            new EscapementConfiguration<>(defaults)
                .setMaximumSize(2)
                .setStoreByValue(false)
                .setExpireAfterWrite(Duration.ofMinutes(1)));
    assertThat(optionsOf(manager.getCache("com.x.Book.authors")).getMaximumSize()).isEmpty();
    var code =
        new EscapementConfiguration<>()
            .setMaximumSize(9)
            .setExpiryPolicyFactory(
                CreatedExpiryPolicy.factoryOf(javax.cache.expiry.Duration.ONE_DAY));
    assertThat(optionsOf(manager.createCache("own", code)))
        .isEqualTo(code.setStatisticsEnabled(true));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "default-update-timestamps-region",
        "app.default-update-timestamps-region",
        "org.hibernate.cache.spi.TimestampsRegion",
        "org.hibernate.cache.spi.UpdateTimestampsCache"
      })
  void hibernatesTimestampsAreNeverBoundedByDefaultsOrWildcards(String region) throws IOException {
    CacheManager manager =
        manager(
            "createOnDemand: true\ndefaults: {maximumSize: 1, statistics: true, entryDefaults: {localTier: false}}\ntemplates: [{match: '*', expireAfterAccess: 1s, entryDefaults: {tags: a}}]");
    assertThat(optionsOf(manager.getCache(region)))
        .isEqualTo(new EscapementConfiguration<>().setStatisticsEnabled(true));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "default-update-timestamps-region",
        "hibernate-locks",
        "hibernate-locks:a",
        "app.hibernate-claims"
      })
  void hibernatesRecordsStayOnTheHeap(String name) throws IOException {
    CacheManager manager =
        manager("defaults: {offHeap: 1MB, disk: {directory: '" + folder + "', size: 1MB}}");
    assertThat(optionsOf(manager.createCache(name, new MutableConfiguration<>())))
        .isEqualTo(new EscapementConfiguration<>());
  }

  @Test
  void sizeOfADiskIsNoShareOfTheHeap() {
    assertThatThrownBy(() -> manager("defaults: {disk: {directory: a, size: 10%}}"))
        .hasMessageEndingWith("defaults.disk.size needs a unit, such as 200MB, but was \"10%\"");
  }

  @Test
  void entryDefaultsStackKeyByKeyAndTheirTagsAddUp() throws IOException {
    CacheManager manager =
        manager(
            """
        defaults:
          entryDefaults: { jitter: 10%, staleFallback: 1h, softTimeout: 1s, hardTimeout: 2s, tags: all }
        caches:
          full:
            entryDefaults:
              { jitter: 0.25, localExpiry: 3s, localTier: true, remoteTier: false, compression: true, tags: [a, b] }
          less: { entryDefaults: { hardTimeout: never, softTimeout: none, jitter: none, tags: none } }
          plain: { entryDefaults: none }
        """);
    EntryOptions less = EntryOptions.defaults().withStaleFallback(Duration.ofHours(1));
    EntryOptions common =
        less.withSoftTimeout(Duration.ofSeconds(1)).withHardTimeout(Duration.ofSeconds(2));
    assertThat(optionsOf(manager.getCache("full")).getEntryDefaults())
        .contains(
            common
                .withJitter(0.25)
                .withLocalExpiry(Duration.ofSeconds(3))
                .withLocalTier(true)
                .withRemoteTier(false)
                .withCompression(true)
                .withTags("all", "a", "b"));
    assertThat(optionsOf(manager.getCache("less")).getEntryDefaults()).contains(less);
    assertThat(optionsOf(manager.getCache("plain")).getEntryDefaults()).isEmpty();
    var code =
        new EscapementConfiguration<>()
            .setEntryDefaults(
                EntryOptions.defaults().withStaleFallback(Duration.ZERO).withTags("own"));
    assertThat(optionsOf(manager.createCache("code", code)).getEntryDefaults())
        .contains(common.withJitter(0.1).withStaleFallback(Duration.ZERO).withTags("all", "own"));
  }

  @Test
  void eachCacheGetsAnExecutorOfItsOwnUnlessCodeHasOne() throws IOException {
    CacheManager manager = manager("defaults: {executor: HELPER}\ncaches: {a: {}, b: {}}");
    assertThat(optionsOf(manager.getCache("a")).getExecutor())
        .containsInstanceOf(Helper.class)
        .isNotEqualTo(optionsOf(manager.getCache("b")).getExecutor());
    Executor own = Runnable::run;
    assertThat(
            optionsOf(manager.createCache("c", new EscapementConfiguration<>().setExecutor(own)))
                .getExecutor())
        .containsSame(own);
  }

  @Test
  void classesByNameAreUsed() throws IOException {
    Cache<String, String> cache =
        manager(
                """
        caches:
          a:
            keyType: java.lang.String
            valueType: java.lang.String
            loader: HELPER
            tagger: HELPER
            removalListener: HELPER
            listeners: [{ class: HELPER, synchronous: true }]
        """)
            .getCache("a", String.class, String.class);
    assertThat(cache.get("k")).isEqualTo("loaded k");
    cache.unwrap(EscapementCache.class).removeTag("key:k");
    Threads.eventually(() -> assertThat(HEARD).containsExactly("CREATED k", "TAG_REMOVED k"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"default", "a#b", "a:b=c,d*", "com.x.Book.authors"})
  void declaredCacheOfAnyNameHasItsBeans(String name) throws Exception {
    Cache<Object, Object> cache =
        manager("caches:\n  " + name + ": {maximumSize: 1, statistics: true, management: true}")
            .getCache(name);
    cache.putAll(Map.of(1, 1, 2, 2));
    MBeanServer server = ManagementFactory.getPlatformMBeanServer();
    assertThat(server.queryNames(new ObjectName("javax.cache:*"), null)).hasSize(2);
    assertThat(
            server.getAttribute(
                server
                    .queryNames(new ObjectName("javax.cache:type=CacheStatistics,*"), null)
                    .iterator()
                    .next(),
                "CacheEvictions"))
        .isEqualTo(1L);
  }

  @Test
  void fileIsFoundOnTheClassPathAndInAJar() throws IOException {
    Path jar = folder.resolve("my app.jar");
    try (JarOutputStream out = new JarOutputStream(Files.newOutputStream(jar))) {
      for (String name : List.of("escapement.yml", "conf/a b.yaml")) {
        out.putNextEntry(new JarEntry(name));
        out.write(CLEAN.getBytes(UTF_8));
      }
    }
    try (URLClassLoader loader = new URLClassLoader(new URL[] {jar.toUri().toURL()})) {
      for (String uri :
          List.of(
              "escapement",
              "urn:only:a:name",
              "classpath:conf/a%20b.yaml",
              "classpath:/conf/a%20b.yaml",
              "classpath://conf/a%20b.yaml",
              "conf/a%20b.yaml",
              "jar:" + jar.toUri() + "!/conf/a%20b.yaml")) {
        assertClean(provider.getCacheManager(URI.create(uri), loader));
      }
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "classpath:absent.yaml|not on the class path",
        "file:/absent/a|FileNotFound",
        "absent.yaml|FileNotFound",
        "file:/|a folder",
        "http://127.0.0.1/a.yaml|only local",
        "jar:http://127.0.0.1/a.jar!/a.yaml|only local",
        "file://127.0.0.1/a.yaml|only local",
        "file:////127.0.0.1/a.yaml|only local"
      })
  void unreadableOrRemoteLocationIsAnError(String uri, String reason) {
    assertThatThrownBy(() -> provider.getCacheManager(URI.create(uri), null))
        .isInstanceOf(CacheException.class)
        .hasMessageContaining(reason);
  }
}
