package dev.escapement.jcache;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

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
import java.util.jar.JarEntry;
import java.util.jar.JarOutputStream;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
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
          CacheEntryCreatedListener<String, String> {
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

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"})
  void everyEncodingReadsAlike(String charset) throws IOException {
    assertClean(manager("plain.yaml", CLEAN.getBytes(charset)));
    assertClean(
        manager("marked one.YML", ((char) 0xFEFF + CLEAN.replace("\n", "\r\n")).getBytes(charset)));
    assertClean(
        manager(
            "a+b%.json",
            "{\"caches\": {\"products\": {\"maximumSize\": 10000, // note\n\"expireAfterWrite\": \"10m\", \"eviction\": \"lru\",}}}"
                .getBytes(charset)));
  }

  @Test
  void legacyCodePageIsHarmlessInACommentAndRefusedInAName() throws IOException {
    assertClean(manager("comment.yaml", CLEAN.getBytes(ISO_8859_1)));
    assertThatThrownBy(() -> manager("name.yaml", "caches:\n  café: {}".getBytes(ISO_8859_1)))
        .hasMessageContainingAll("line 2", "UTF-8");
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

  @ParameterizedTest
  @ValueSource(strings = {"\u00A0", "\u2007", "\u202F", "\u3000", "\u200B "})
  void whatLooksLikeASpaceIsOne(String space) throws IOException {
    assertClean(manager(CLEAN.replace(" ", space)));
    assertClean(
        manager(
            "a.json",
            ("{ \"caches\": { \"products\": { \"maximumSize\": 10000, \"expireAfterWrite\": \"10m\","
                    + " \"eviction\": \"lru\" } } }")
                .replace(" ", space)
                .getBytes(UTF_8)));
  }

  @Test
  void commentAfterANonBreakingSpaceIsNoPartOfTheValue() throws IOException {
    CacheManager manager = manager("templates:\n  - maximumSize: 3\n    match: a*\u00A0# note");
    assertThat(optionsOf(manager.createCache("ab", new MutableConfiguration<>())).getMaximumSize())
        .hasValue(3);
  }

  @Test
  void namesKeepTheirTabsAndWideSpaces() throws IOException {
    assertThat(manager("caches:\n  'a\tb': {}\n  \u00A0c\u3000d: {}").getCacheNames())
        .containsExactly("a\tb", "c\u3000d");
  }

  @Test
  void tabsThatDoNotIndentAreReadPast() throws IOException {
    assertClean(manager(CLEAN.replace(": ", ":\t").replace("\n", "\t\n\t\n\t# note\n")));
  }

  @ParameterizedTest
  @ValueSource(strings = {"```", "```yaml", "~~~ yml", "\n  ````YAML "})
  void markdownFenceIsReadPast(String fence) throws IOException {
    assertClean(manager(fence + "\n" + CLEAN + "```\n"));
    assertThat(
            manager("a.json", (fence + "\n{\"caches\": {\"a\": {}}}\n```").getBytes(UTF_8))
                .getCacheNames())
        .containsExactly("a");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '$',
      value = {
        "a.yaml|```yaml;caches:;\ta: {};```|line 3: this line is indented with a tab",
        "a.yaml|caches:;  a:;    maximumSize: 1;  \teviction: lru|line 4: this line is indented with a tab",
        "a.yaml|caches:;  a\bb: {}|line 2: YAML does not allow the character U+0008 (backspace)",
        "a.yaml|caches:;  [a]: {}|line 2: caches has a key that is not plain text",
        "a.json|{;\u201Ccaches\u201D: {}}|line 2: JSON needs a key in straight double quotes, or }, but found the character U+201C (left double",
        "a.json|{;\"a\tb\": {}}|line 2: JSON needs a closing quote, but found a tab",
        "a.json|{\"caches\": {};\"clock\": {}}|line 2: JSON needs a comma or }, but found \"",
        "a.json|{\"clock\": {\"interval\":;10ms}}|line 2: JSON needs a number, true, false, null or a text in straight double quotes, but found 10ms",
        "a.json|{\"caches\": {;|line 2: JSON needs a key in straight double quotes, or }, but found the end of the file",
        "a.json|{};/* note|line 2: the comment that starts here has no */",
        "ehcache.xml|<config/>|line 1: this is an Ehcache XML file",
        "a.yaml|;<?xml version='1.0'?>;<config xmlns='http://www.ehcache.org/v3'/>|line 2: this is an Ehcache XML file",
        "a.xml|<!-- note --><hazelcast/>|line 1: this is XML"
      })
  void mistakeOfSyntaxIsNamedInPlainWords(String name, String lines, String message) {
    assertThatThrownBy(() -> manager(name, lines.replace(';', '\n').getBytes(UTF_8)))
        .isInstanceOf(CacheException.class)
        .hasMessageStartingWith(name + " " + message);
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
        "a: ]|while parsing"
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
  void hugeDeepAndExplodingFilesAreRefused() {
    assertThatThrownBy(() -> manager("#\n".repeat(2 << 20) + "#")).hasMessageContaining("4 MiB");
    assertThatThrownBy(() -> manager("a: " + "[".repeat(100_000)))
        .hasMessageContaining("more than 32 deep");
    String laughs =
        IntStream.range(1, 20)
            .mapToObj(
                level ->
                    "a"
                        + level
                        + ": &a"
                        + level
                        + " ["
                        + ("*a" + (level - 1) + ",").repeat(9)
                        + "]\n")
            .collect(Collectors.joining());
    assertThatThrownBy(() -> manager("a0: &a0 x\n" + laughs))
        .hasMessageContaining("through aliases");
    assertThatThrownBy(() -> manager("a: &a [*a]")).hasMessageContaining("alias *a");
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
            "createOnDemand: true\ndefaults: {maximumSize: 1, statistics: true}\ntemplates: [{match: '*', expireAfterAccess: 1s}]");
    assertThat(optionsOf(manager.getCache(region)))
        .isEqualTo(new EscapementConfiguration<>().setStatisticsEnabled(true));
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
