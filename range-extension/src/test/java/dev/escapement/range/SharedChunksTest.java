package dev.escapement.range;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.jcache.EscapementCachingProvider;
import dev.escapement.jcache.EscapementConfiguration;
import java.io.Serializable;
import java.util.List;
import javax.cache.Cache;
import org.junit.jupiter.api.Test;

class SharedChunksTest extends OnRows {
  private final Cache<String, Serializable> cache =
      closing(new EscapementCachingProvider())
          .getCacheManager()
          .createCache("chunks", new EscapementConfiguration<String, Serializable>());
  private int calls;

  private static Domain<Long> multiplesOf(long step) {
    return Domains.of(0L, 600L, value -> value / step, index -> index * step);
  }

  private RangeSource<Long, Long> shared(Domain<Long> domain) {
    RangeSource<Long, Long> points =
        range -> {
          calls++;
          return RangeChunk.of(
              range,
              Rows.points(range).filter(point -> domain.floor(point) == point).boxed().toList());
        };
    return JCacheRangeSource.builder(points, domain, cache, "rows").chunkSize(4).build();
  }

  @Test
  void differentCustomDomainsUnderOneNameAreKeptApart() throws Exception {
    for (int round = 0; round < 2; round++) {
      assertThat(shared(multiplesOf(2)).fetch(range(0, 6)).items()).containsExactly(0L, 2L, 4L, 6L);
      assertThat(shared(multiplesOf(3)).fetch(range(0, 6)).items()).containsExactly(0L, 3L, 6L);
    }
  }

  @Test
  void domainsThatDifferInOnePointAreKeptApart() throws Exception {
    List<Long> odd = List.of(0L, 2L, 5L, 6L);
    Domain<Long> other =
        Domains.of(
            0L,
            6L,
            value -> odd.stream().filter(point -> point <= value).count() - 1,
            index -> odd.get((int) index));
    shared(Domains.of(0L, 6L, value -> value / 2, index -> index * 2)).fetch(range(0, 6));
    assertThat(shared(other).fetch(range(0, 6)).items()).isEqualTo(odd);
  }

  @Test
  void equalCustomDomainsShareTheirChunks() throws Exception {
    shared(multiplesOf(2)).fetch(range(0, 6));
    assertThat(shared(multiplesOf(2)).fetch(range(2, 4)).items()).containsExactly(2L, 4L);
    assertThat(calls).isOne();
  }

  @Test
  void chunksOfTheFirstReleaseAreRead() throws Exception {
    for (Domain<Long> domain : List.of(Domains.longs(), multiplesOf(1))) {
      String prefix = "rows/" + domain + "/4/";
      cache.put(prefix + "generation", "g");
      cache.put(
          prefix + 0,
          new Object[] {
            1, "g", new long[] {0, 3, Long.MAX_VALUE}, null, new Object[] {9L, 8L, 7L, 6L}
          });
      assertThat(shared(domain).fetch(range(1, 2)).items()).containsExactly(8L, 7L);
    }
    assertThat(calls).isZero();
  }

  @Test
  void pagesAreJoinedIntoWholeChunks() throws Exception {
    rows.pageSize = 3;
    var shared =
        JCacheRangeSource.builder(rows, Domains.longs(), cache, "rows")
            .chunkSize(10)
            .paged()
            .build();
    for (int round = 0; round < 2; round++) {
      assertThat(shared.fetch(range(0, 9)).items()).isEqualTo(rows.direct(range(0, 9)));
      assertThat(rows.fetched).hasSize(4);
    }
  }
}
