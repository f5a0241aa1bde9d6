package dev.escapement.jcache;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.Copier;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.SocketTimeoutException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import javax.cache.Cache;
import javax.cache.CacheException;
import javax.cache.CacheManager;
import javax.cache.configuration.MutableConfiguration;
import javax.cache.event.CacheEntryCreatedListener;
import javax.cache.event.CacheEntryEvent;
import javax.cache.integration.CacheLoader;
import javax.cache.spi.CachingProvider;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Ehcache's XML. The tests of its example compare what it means with Ehcache itself. */
class EhcacheFileTest {
  private static final String START =
      "<config xmlns='http://www.ehcache.org/v3' xmlns:jsr107='http://www.ehcache.org/v3/jsr107'>";
  private static final String CACHE = "<cache alias='a'><heap>5</heap></cache>";
  private static final List<Object> CREATED = new CopyOnWriteArrayList<>();

  @AutoClose private final CachingProvider provider = new EscapementCachingProvider();
  @TempDir Path folder;

  /** What a class of Ehcache's interfaces is ported to. */
  public static final class Ported
      implements CacheLoader<Object, Object>,
          CacheEntryCreatedListener<Object, Object>,
          Copier<Object> {
    @Override
    public Object load(Object key) {
      return "loaded";
    }

    @Override
    public Map<Object, Object> loadAll(Iterable<?> keys) {
      return Map.of();
    }

    @Override
    public void onCreated(Iterable<CacheEntryEvent<?, ?>> events) {
      events.forEach(event -> CREATED.add(event.getKey()));
    }

    @Override
    public Object copy(Object original) {
      return "copied";
    }
  }

  private CacheManager manager(String name, byte[] bytes) throws IOException {
    return provider.getCacheManager(Files.write(folder.resolve(name), bytes).toUri(), null);
  }

  private CacheManager manager(String inside) throws IOException {
    String text = START + inside.replace("PORTED", Ported.class.getName()) + "</config>";
    return manager("ehcache.xml", text.getBytes(UTF_8));
  }

  @SuppressWarnings("unchecked")
  private static EscapementConfiguration<Object, Object> optionsOf(Cache<Object, Object> cache) {
    return cache.getConfiguration(EscapementConfiguration.class);
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16", "x-UTF-16LE-BOM", "ISO-8859-1"})
  void prefixesCommentsEntitiesAndEncodingsChangeNothing(String charset) throws IOException {
    String text =
        """
        <?xml version="1.0" encoding="%s"?>\r
        <!DOCTYPE xml [<!ENTITY size "70">]>
        <eh:config xmlns:eh="http://www.ehcache.org/v3" xmlns:j="http://www.ehcache.org/v3/jsr107">
          <eh:thread-pools><eh:thread-pool alias="p" min-size="1" max-size="2"/></eh:thread-pools>
          <eh:cache alias="café">
            <eh:expiry><eh:ttl unit="minutes"> <![CDATA[1]]><!-- ten -->0 </eh:ttl></eh:expiry>
            <eh:heap>&size;</eh:heap>
            <j:mbeans enable-statistics="0" enable-management="1"/>
          </eh:cache>
        </eh:config>
        """
            .formatted(charset.contains("16") ? "UTF-16" : charset);
    assertThat(
            optionsOf(
                manager("caches.conf", text.getBytes(Charset.forName(charset))).getCache("café")))
        .isEqualTo(
            new EscapementConfiguration<>()
                .setMaximumSize(70)
                .setExpireAfterWrite(Duration.ofMinutes(10))
                .setManagementEnabled(true)
                .setStoreByValue(false));
  }

  @Test
  void placeholdersAreFilled() throws IOException {
    String cache = "<cache alias='a'><heap unit='kB'>${java.specification.version}</heap></cache>";
    assertThat(optionsOf(manager(cache).getCache("a")).getMaximumMemory())
        .hasValue(1024L * Runtime.version().feature());
  }

  @Test
  void propertiesAndOurOwnConfigurationWinOverTheFile() throws IOException {
    String text =
        START
            + """
            <service><jsr107:defaults default-template='t'/></service>
            <cache-template name='t'>
              <expiry><ttl>60</ttl></expiry><resources><heap>5</heap><offheap unit='MB'>1</offheap></resources>
            </cache-template>
            <cache alias='a' uses-template='t'/>
            </config>
            """;
    try (CacheManager manager =
        EscapementCacheManager.builder()
            .uri(Files.writeString(folder.resolve("ehcache.xml"), text).toUri())
            .overrides(
                Map.of(
                    "escapement.caches.a.maximum-size",
                    "9",
                    "escapement.caches.b.statistics",
                    "true"))
            .build()) {
      assertThat(optionsOf(manager.getCache("a")).getMaximumSize()).hasValue(9);
      assertThat(optionsOf(manager.getCache("a")).getExpireAfterWrite())
          .contains(Duration.ofMinutes(1));
      assertThat(optionsOf(manager.getCache("b")).getMaximumSize()).hasValue(5);
      EscapementConfiguration<Object, Object> own =
          new EscapementConfiguration<>().setExpireAfterWrite(Duration.ofDays(1));
      assertThat(optionsOf(manager.createCache("c", own)))
          .isEqualTo(own.setMaximumSize(5).setOffHeap(1 << 20));
      assertThat(
              optionsOf(
                  manager.createCache(
                      "default-update-timestamps-region", new MutableConfiguration<>())))
          .isEqualTo(new EscapementConfiguration<>());
    }
  }

  @Test
  void classesOfJCachesAndOurInterfacesAreUsed() throws IOException {
    CacheManager manager =
        manager(
            """
            <cache-template name='heard'><listeners><listener>
              <class>PORTED</class><event-firing-mode>SYNCHRONOUS</event-firing-mode>
              <event-ordering-mode>ORDERED</event-ordering-mode><events-to-fire-on>CREATED</events-to-fire-on>
            </listener></listeners></cache-template>
            <cache alias='a' uses-template='heard'>
              <expiry><class>javax.cache.expiry.EternalExpiryPolicy</class></expiry>
              <loader-writer><class>PORTED</class></loader-writer><listeners/><heap>5</heap>
            </cache>
            <cache alias='b'><value-type copier='PORTED'>java.lang.Object</value-type><heap>5</heap></cache>
            """);
    manager.getCache("a").put("put", 1);
    assertThat(CREATED).containsExactly("put");
    assertThat(manager.getCache("a").get("absent")).isEqualTo("loaded");
    manager.getCache("b").put(1, new ArrayList<>());
    assertThat(manager.getCache("b").get(1)).isEqualTo("copied");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          <cache alias='a'>;<haep>5</haep></cache>|<haep> is not known in <cache>; did you mean heap?
          <cache alias='a'>;<heap size='5'/></cache>|<heap size> is not a known attribute
          <cache alias='a'>;<heap>10,000</heap></cache>|<heap> needs a whole number above 0, in digits alone, but was "10,000"
          <cache alias='a'>;<heap>0</heap></cache>|<heap> needs a whole number above 0
          <cache alias='a'>;<heap/></cache>|<heap> needs a whole number above 0
          <cache alias='a'>;<heap>99999999999999999999</heap></cache>|<heap> must be at most
          <cache alias='a'>;<heap>${no.such.name}</heap></cache>|<heap> needs no.such.name, which is neither
          <cache alias='a'>;<heap unit='entry'>5</heap></cache>|<heap unit> cannot be "entry"; did you mean entries?
          <cache alias='a'><heap>5</heap>;<heap>6</heap></cache>|<heap> is a duplicate of the one on line 1
          <cache alias='a'><heap>5</heap>;<resources/></cache>|<resources> excludes a <heap>
          <cache alias='a'>;<resources>5</resources></cache>|<resources> must have no text of its own
          <cache alias='a'>;<resources/></cache>|<resources> needs a <heap>, an <offheap> or a <disk>
          <cache alias='a'><resources>;<disk unit='MB'>5</disk></resources></cache>|<disk> needs a <persistence directory
          ;<cache alias='a'/>|<cache> needs a <heap> or <resources>
          ;<cache><heap>5</heap></cache>|<cache> needs the attribute alias
          <cache alias='a'/>;<cache alias='a'/>|<cache alias> must differ from the one on line 1
          ;<cache alias='a' uses-template='t'/>|<cache uses-template> needs the name of a <cache-template> in this file, but was "t"
          <cache alias='a'>;<key-type>com.example.Gone</key-type><heap>5</heap></cache>|<key-type> needs the full name of a class
          <cache alias='a'>;<expiry><ttl>5</ttl><tti>5</tti></expiry><heap>5</heap></cache>|<expiry> needs exactly one of
          <cache alias='a'><expiry>;<class>java.lang.String</class></expiry><heap>5</heap></cache>|have it implement javax.cache.expiry.ExpiryPolicy, or use <ttl> or <tti>
          <cache alias='a'><listeners><listener>;<class>java.lang.String</class></listener></listeners><heap>5</heap></cache>|have it implement javax.cache.event.CacheEntryListener
          <cache alias='a'><loader-writer>;<class>java.lang.String</class></loader-writer><heap>5</heap></cache>|have it implement javax.cache.integration.CacheLoader
          <cache alias='a'><loader-writer><class>PORTED</class>;<write-behind/></loader-writer><heap>5</heap></cache>|<write-behind> is not supported; remove it to write through
          <cache alias='a'>;<key-type copier='java.lang.String'/><heap>5</heap></cache>|have it implement dev.escapement.Copier
          <default-serializers>;<serializer type='a.B'>a.Kryo</serializer></default-serializers>|<serializer> names a.Kryo, but Ehcache's serializers are not supported; remove it
          <cache alias='a'>;<eviction-advisor>a.B</eviction-advisor></cache>|<eviction-advisor> is not supported; remove it
          <service>;<tc:cluster xmlns:tc='http://www.ehcache.org/v3/clustered'/></service>|<tc:cluster> is not supported; share the cache through Redis
          <cache alias='a'><resources>;<sharedHeap/></resources></cache>|<sharedHeap> is not supported; give each cache its own
          <cache alias='a'>;</heap>|this is no valid XML
          """)
  void mistakeIsNamedWithItsLineAndTheWayOut(String lines, String message) {
    assertThatThrownBy(() -> manager(lines.replace(';', '\n')))
        .isInstanceOf(CacheException.class)
        .hasMessageStartingWith("ehcache.xml line 2: ")
        .hasMessageContaining(message);
  }

  @Test
  void noDtdSchemaOrEntityIsFetched() throws IOException {
    try (ServerSocket server =
        new ServerSocket(0, 5, InetAddress.getByAddress(new byte[] {127, 0, 0, 1}))) {
      String remote = "http://127.0.0.1:" + server.getLocalPort() + "/x";
      String schema =
          " xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance' xsi:schemaLocation='http://www.ehcache.org/v3 "
              + remote
              + "'>";
      String text =
          "<!DOCTYPE config SYSTEM '"
              + remote
              + "'>"
              + START.replace(">", schema)
              + CACHE
              + "</config>";
      assertThat(manager("a.xml", text.getBytes(UTF_8)).getCacheNames()).containsExactly("a");
      for (Object location :
          List.of(remote, Files.writeString(folder.resolve("part"), CACHE).toUri())) {
        String including =
            "<!DOCTYPE config [<!ENTITY part SYSTEM '"
                + location
                + "'>]>"
                + START
                + "\n&part;</config>";
        assertThatThrownBy(() -> manager("b.xml", including.getBytes(UTF_8)))
            .hasMessageStartingWith(
                "b.xml line 2: the entity part is external, and is not fetched");
      }
      server.setSoTimeout(1);
      assertThatThrownBy(server::accept).isInstanceOf(SocketTimeoutException.class);
    }
  }

  @Test
  void smallFileCannotStandForAHugeOne() {
    StringBuilder text = new StringBuilder("<!DOCTYPE config [<!ENTITY e0 ' '>");
    for (int level = 1; level < 12; level++) {
      text.append("<!ENTITY e" + level + " '" + ("&e" + (level - 1) + ";").repeat(10) + "'>");
    }
    assertThatThrownBy(
            () -> manager("a.xml", (text + "]>" + START + "&e11;</config>").getBytes(UTF_8)))
        .hasMessageContainingAll("a.xml line 1: ", "entity expansions");
    assertThatThrownBy(() -> manager("<cache>".repeat(100_000)))
        .hasMessageContaining("more than 32 deep");
  }
}
