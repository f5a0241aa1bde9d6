package dev.escapement.jcache;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.testing.Threads;
import java.lang.management.ManagementFactory;
import java.util.Iterator;
import java.util.List;
import java.util.stream.IntStream;
import javax.cache.Cache;
import javax.management.JMException;
import javax.management.MBeanServer;
import javax.management.ObjectName;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ManagementTest {
  @RegisterExtension final Caches caches = new Caches();
  private final MBeanServer server = ManagementFactory.getPlatformMBeanServer();

  private Object statistic(String cache, String attribute) throws JMException {
    return server.getAttribute(
        new ObjectName("javax.cache:type=CacheStatistics,CacheManager=escapement,Cache=" + cache),
        attribute);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "default|default",
        "a#b|a#b",
        "a:b=c,d*|a.b.c.d.",
        "com.x.Book.authors|com.x.Book.authors"
      })
  void anyNameHasItsBeans(String name, String inJmx) throws JMException {
    Cache<Integer, Integer> cache =
        caches.create(name, options -> options.setStatisticsEnabled(true).setMaximumSize(1));
    cache.put(1, 1);
    cache.put(2, 2);
    cache.get(1);
    cache.get(2);
    for (String attribute : List.of("CacheHits", "CacheMisses", "CacheEvictions")) {
      assertThat(statistic(inJmx, attribute)).as(attribute).isEqualTo(1L);
    }
  }

  @Test
  void namesThatSanitizeAlikeKeepTheirOwnBeans() throws JMException {
    Cache<Integer, Integer> first =
        caches.create("a:b", options -> options.setStatisticsEnabled(true));
    Cache<Integer, Integer> second =
        caches.create("a=b", options -> options.setStatisticsEnabled(true));
    first.put(1, 1);
    assertThat(statistic("a.b,Instance=2", "CachePuts")).isEqualTo(0L);
    second.close();
    assertThat(statistic("a.b", "CachePuts")).isEqualTo(1L);
  }

  @Test
  void concurrentHitsAreCountedExactly() {
    EscapementCache<Integer, Integer> cache =
        caches.create(options -> options.setStatisticsEnabled(true));
    cache.put(1, 1);
    for (int round = 0; round < 5; round++) {
      Threads.race(20, thread -> IntStream.range(0, 10_000).forEach(step -> cache.get(step % 2)));
    }
    assertThat(cache.statistics().hits()).isEqualTo(500_000);
    assertThat(cache.statistics().misses()).isEqualTo(500_000);
  }

  @Test
  void iteratorGivesNoNullWhenAnEntryGoesAfterHasNext() {
    Cache<Integer, Integer> cache = caches.create();
    cache.put(1, 1);
    Iterator<Cache.Entry<Integer, Integer>> entries = cache.iterator();
    assertThat(entries.hasNext()).isTrue();
    cache.clear();
    assertThat(entries.next().getValue()).isEqualTo(1);
  }
}
