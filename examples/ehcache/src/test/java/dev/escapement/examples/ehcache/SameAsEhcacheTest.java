package dev.escapement.examples.ehcache;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.ehcache.config.builders.ResourcePoolsBuilder.heap;
import static org.ehcache.config.builders.ResourcePoolsBuilder.newResourcePoolsBuilder;
import static org.ehcache.jsr107.Eh107Configuration.fromEhcacheCacheConfiguration;

import dev.escapement.clock.ManualClock;
import dev.escapement.jcache.EscapementCacheManager;
import java.io.IOException;
import java.io.Serializable;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Stream;
import javax.cache.Cache;
import javax.cache.CacheManager;
import javax.cache.configuration.Configuration;
import javax.cache.configuration.MutableConfiguration;
import javax.cache.expiry.CreatedExpiryPolicy;
import org.ehcache.config.builders.CacheConfigurationBuilder;
import org.ehcache.config.builders.CacheEventListenerConfigurationBuilder;
import org.ehcache.config.builders.ExpiryPolicyBuilder;
import org.ehcache.config.builders.ResourcePoolsBuilder;
import org.ehcache.config.units.MemoryUnit;
import org.ehcache.event.EventType;
import org.ehcache.jsr107.EhcacheCachingProvider;
import org.ehcache.jsr107.config.ConfigurationElementState;
import org.ehcache.jsr107.config.Jsr107CacheConfiguration;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Gives the same files and configurations to both providers, and compares each cache. */
class SameAsEhcacheTest {
  private static final String COPIED = " copier='org.ehcache.impl.copy.SerializingCopier'";
  private static final String SHARED = " copier='org.ehcache.impl.copy.IdentityCopier'";

  /** What may stand in a cache or a template, in the order of Ehcache's schema. */
  private static final List<List<String>> CHOICES =
      List.of(
          List.of(
              "",
              "<key-type>java.io.Serializable</key-type>",
              "<key-type" + COPIED + ">java.io.Serializable</key-type>",
              "<key-type" + SHARED + "/>"),
          List.of(
              "",
              "<value-type>java.util.ArrayList</value-type>",
              "<value-type" + COPIED + ">java.io.Serializable</value-type>",
              "<value-type" + SHARED + "/>"),
          List.of(
              "",
              "<expiry><ttl>90</ttl></expiry>",
              "<expiry><tti unit='hours'>2</tti></expiry>",
              "<expiry><none/></expiry>"),
          List.of("", "<heap>70</heap>", "<resources><heap unit='entries'>80</heap></resources>"),
          List.of(
              "",
              "<jsr107:mbeans enable-statistics='true'/>",
              "<jsr107:mbeans enable-statistics='false'/>",
              "<jsr107:mbeans enable-management='false'/>"));

  private final ManualClock clock = new ManualClock();
  @TempDir Path folder;
  private CacheManager ehcache;
  private CacheManager escapement;

  @AfterEach
  void close() {
    Stream.of(ehcache, escapement).filter(manager -> manager != null).forEach(CacheManager::close);
  }

  private URI write(String provider, String inside) throws IOException {
    String text =
        "<config xmlns='http://www.ehcache.org/v3' xmlns:jsr107='http://www.ehcache.org/v3/jsr107'>"
            + inside.replace("FOLDER", folder.resolve(provider).toString())
            + "</config>";
    return Files.writeString(folder.resolve(provider + ".xml"), text).toUri();
  }

  private void open(String inside) throws IOException {
    ehcache =
        new EhcacheCachingProvider()
            .getCacheManager(write("ehcache", inside), getClass().getClassLoader());
    escapement =
        EscapementCacheManager.builder().uri(write("escapement", inside)).clock(clock).build();
  }

  private void assertSame(String what, Cache<Object, Object> theirs, Cache<Object, Object> ours) {
    assertThat(Behaviour.ofEscapement(ours, clock)).as(what).isEqualTo(Behaviour.ofEhcache(theirs));
  }

  private void assertDeclaredAreTheSame(String inside) throws IOException {
    open(inside);
    assertThat(escapement.getCacheNames())
        .isNotEmpty()
        .containsExactlyInAnyOrderElementsOf(ehcache.getCacheNames());
    for (String name : ehcache.getCacheNames()) {
      String line =
          inside
              .lines()
              .filter(each -> each.contains("alias='" + name + "'"))
              .findAny()
              .orElseThrow();
      assertSame(line, ehcache.getCache(name), escapement.getCache(name));
    }
  }

  @SuppressWarnings("unchecked") // Each behaviour keeps to the cache's types.
  private void assertCreatedAreTheSame(String name, Configuration<?, ?> options) {
    Configuration<Object, Object> untyped = (Configuration<Object, Object>) options;
    assertSame(name, ehcache.createCache(name, untyped), escapement.createCache(name, untyped));
  }

  private static String anyParts(Random random) {
    StringBuilder parts = new StringBuilder();
    CHOICES.forEach(choices -> parts.append(choices.get(random.nextInt(choices.size()))));
    return parts.toString();
  }

  @Test
  void cachesOverTemplates() throws IOException {
    Random random = new Random(1);
    StringBuilder file =
        new StringBuilder(
            """
            <service><jsr107:defaults default-template='unused' enable-management='true'/></service>
            <cache-template name='unused'><expiry><ttl>1</ttl></expiry><heap>1</heap></cache-template>
            """);
    for (int number = 0; number < 150; number++) {
      String template = anyParts(random);
      String own = anyParts(random);
      if ((template + own).contains("<heap")) {
        file.append(
            "<cache alias='c%1$d' uses-template='t%1$d'>%2$s</cache><cache-template name='t%1$d'>%3$s</cache-template>\n"
                .formatted(number, own, template));
      }
    }
    assertDeclaredAreTheSame(file.toString());
  }

  @Test
  void cachesThatCodeCreatesOverTemplates() throws IOException {
    Random random = new Random(2);
    StringBuilder names = new StringBuilder();
    StringBuilder templates = new StringBuilder();
    int count = 100;
    for (int number = 0; number <= count; number++) {
      names.append(
          number == count ? "" : "<jsr107:cache name='c%1$d' template='t%1$d'/>".formatted(number));
      templates.append(
          "<cache-template name='t%d'>%s</cache-template>\n".formatted(number, anyParts(random)));
    }
    open(
        "<service><jsr107:defaults default-template='t"
            + count
            + "'>"
            + names
            + "</jsr107:defaults></service>"
            + templates);
    for (int number = 0; number < count + 10; number++) {
      MutableConfiguration<?, ?> options =
          typed(Serializable.class, ArrayList.class)
              .setStoreByValue(random.nextBoolean())
              .setStatisticsEnabled(random.nextBoolean())
              .setManagementEnabled(random.nextBoolean());
      if (random.nextBoolean()) {
        options.setExpiryPolicyFactory(
            CreatedExpiryPolicy.factoryOf(javax.cache.expiry.Duration.ONE_DAY));
      }
      assertCreatedAreTheSame("c" + number, options);
    }
  }

  private static <K, V> MutableConfiguration<K, V> typed(Class<K> keyType, Class<V> valueType) {
    return new MutableConfiguration<K, V>().setTypes(keyType, valueType);
  }

  @Test
  void unitsTypesAndDefaultCopiers() throws IOException {
    StringBuilder file =
        new StringBuilder(
            """
            <default-copiers><copier type='java.util.ArrayList'>org.ehcache.impl.copy.SerializingCopier</copier></default-copiers>
            <cache alias='copied'><value-type>java.util.ArrayList</value-type><heap>5</heap></cache>
            <cache alias='supertype'><value-type>java.util.List</value-type><heap>5</heap></cache>
            <cache alias='arrays'><key-type>[Ljava.lang.String;</key-type><value-type>int[][]</value-type><heap>5</heap></cache>
            <cache alias='nested'><key-type>java.util.Map$Entry</key-type><value-type>[B</value-type><heap>5</heap></cache>
            """);
    Map.of(
            "nanos",
            9_000_000_000L,
            "micros",
            8_000_000L,
            "millis",
            7_000L,
            "seconds",
            6L,
            "minutes",
            5L,
            "hours",
            4L,
            "days",
            3L)
        .forEach(
            (unit, amount) ->
                file.append(
                    "<cache alias='%1$s'><expiry><ttl unit='%1$s'>%2$d</ttl></expiry><heap>5</heap></cache>"
                        .formatted(unit, amount)));
    Map.of("B", 900_000, "kB", 800, "MB", 7, "GB", 1)
        .forEach(
            (unit, amount) ->
                file.append(
                    "<cache alias='%1$s'><key-type>java.lang.Long</key-type><heap unit='%1$s'>%2$d</heap></cache>"
                        .formatted(unit, amount)));
    assertDeclaredAreTheSame(file.toString());
  }

  @Test
  void everyMixOfTiers() throws IOException {
    StringBuilder file = new StringBuilder("<persistence directory='FOLDER'/>\n");
    for (String heap : List.of("", "<heap>10</heap>")) {
      for (String offHeap : List.of("", "<offheap unit='MB'>1</offheap>")) {
        for (String disk :
            List.of("", "<disk>3000000</disk>", "<disk unit='MB' persistent='true'>2</disk>")) {
          if (!(heap + offHeap + disk).isEmpty()
              && (!heap.isEmpty() || offHeap.isEmpty() || disk.isEmpty())) {
            file.append(
                """
                <cache alias='c%d'><key-type>java.io.Serializable</key-type><value-type>java.io.Serializable</value-type>\
                <expiry><tti>60</tti></expiry><resources>%s</resources></cache>
                """
                    .formatted(file.length(), heap + offHeap + disk));
          }
        }
      }
    }
    assertDeclaredAreTheSame(file.toString());
  }

  private static CacheConfigurationBuilder<Object, Object> inCode(ResourcePoolsBuilder resources) {
    return CacheConfigurationBuilder.newCacheConfigurationBuilder(
        Object.class, Object.class, resources);
  }

  @Test
  @SuppressWarnings("deprecation") // Ehcache still takes a heap in bytes.
  void configurationsOfEhcachesOwnTakeNoTemplate() throws IOException {
    open(
        """
        <service><jsr107:defaults default-template='unused' enable-management='true'/></service>
        <persistence directory='FOLDER'/>
        <cache-template name='unused'><expiry><ttl>1</ttl></expiry><heap>1</heap></cache-template>
        """);
    Duration hour = Duration.ofHours(1);
    CacheConfigurationBuilder<Serializable, Serializable> serializable =
        CacheConfigurationBuilder.newCacheConfigurationBuilder(
            Serializable.class, Serializable.class, heap(9));
    Map.<String, CacheConfigurationBuilder<?, ?>>of(
            "plain",
            inCode(heap(100)),
            "live",
            inCode(heap(100)).withExpiry(ExpiryPolicyBuilder.timeToLiveExpiration(hour)),
            "idle",
            inCode(heap(100)).withExpiry(ExpiryPolicyBuilder.timeToIdleExpiration(hour)),
            "endless",
            inCode(heap(100)).withExpiry(ExpiryPolicyBuilder.noExpiration()),
            "bytes",
            CacheConfigurationBuilder.newCacheConfigurationBuilder(
                    Long.class, Long.class, newResourcePoolsBuilder().heap(3, MemoryUnit.MB))
                .withSizeOfMaxObjectGraph(5000),
            "tiers",
            serializable.withResourcePools(
                heap(5).offheap(1, MemoryUnit.MB).disk(2, MemoryUnit.MB, true)),
            "offHeap",
            serializable.withResourcePools(newResourcePoolsBuilder().offheap(1, MemoryUnit.MB)),
            "values",
            serializable.withValueSerializingCopier(),
            "keys",
            serializable.withKeySerializingCopier(),
            "beans",
            inCode(heap(5))
                .withService(
                    new Jsr107CacheConfiguration(
                        ConfigurationElementState.DISABLED, ConfigurationElementState.DISABLED)))
        .forEach(
            (name, builder) ->
                assertCreatedAreTheSame(name, fromEhcacheCacheConfiguration(builder.build())));
  }

  @Test
  void whatCannotBeHonouredIsRefusedWithTheWayOut() throws IOException {
    open("");
    Map.of(
            "timeToLiveExpiration",
                inCode(heap(5))
                    .withExpiry(ExpiryPolicyBuilder.expiry().create(Duration.ofHours(1)).build()),
            "remove it", inCode(heap(5)).withEvictionAdvisor((key, value) -> true),
            "JCache's listeners",
                inCode(heap(5))
                    .withService(
                        CacheEventListenerConfigurationBuilder.newEventListenerConfiguration(
                            event -> {}, EventType.CREATED)))
        .forEach(
            (wayOut, builder) ->
                assertThatThrownBy(
                        () -> escapement.createCache("a", fromEhcacheCacheConfiguration(builder)))
                    .isInstanceOf(IllegalArgumentException.class)
                    .hasMessageContainingAll("Cache a: ", "is not supported", wayOut));
    assertThat(escapement.getCacheNames()).isEmpty();
  }
}
