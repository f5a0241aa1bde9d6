package dev.escapement.examples.hibernate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.escapement.support.Member;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

@ParameterizedClass
@EnumSource(Factory.class)
class LibraryTest {
  @Parameter Factory factory;

  private static void assertSecondReadsNeedNoSql(Library library) {
    library.add(1, "Author 1", "Book 1");
    library.emptyCaches();
    List<Runnable> reads =
        List.of(
            () -> assertThat(library.nameOf(1)).isEqualTo("Author 1"),
            () -> assertThat(library.titlesBy(1)).containsExactly("Book 1"),
            () -> assertThat(library.namesLike("A%")).containsExactly("Author 1"));
    for (Runnable read : reads) {
      assertThat(library.statementsOf(read)).isEqualTo(1);
      assertThat(library.statementsOf(read)).isZero();
    }
  }

  @Test
  void entitiesCollectionsAndQueriesAreCachedAndFollowUpdates() {
    try (Library library = factory.open()) {
      assertSecondReadsNeedNoSql(library);
      library.rename(1, "Another");
      assertThat(library.statementsOf(() -> assertThat(library.nameOf(1)).isEqualTo("Another")))
          .isZero();
      assertThat(library.namesLike("A%")).containsExactly("Another");
    }
  }

  /** An addition writes the timestamps of two tables, so a bound of 1 would evict one of them. */
  private static boolean anAdditionLeavesAStaleQuery(Library library) {
    // The query cache may hold only one result, so each query has an addition of its own.
    library.namesLike("%");
    library.add(1, "Author 1", "Book 1");
    boolean staleNames = library.namesLike("%").isEmpty();
    library.titles();
    library.add(2, "Author 2", "Book 2");
    return staleNames || library.titles().size() < 2;
  }

  @ParameterizedTest
  @ValueSource(strings = {"tight.yaml", "tight-ehcache.xml"})
  void tightDefaultBoundNeverGivesAStaleQueryResult(String file) {
    try (Library library = factory.open("hibernate.javax.cache.uri", file)) {
      assertThat(anAdditionLeavesAStaleQuery(library)).isFalse();
      assertThat(library.statementsOf(library::titles)).isZero();
      for (int id = 3; id <= 50; id++) {
        library.add(id, "Author " + id, "Book " + id);
        assertThat(library.namesLike("%")).hasSize(id);
      }
      assertThat(library.statementsOf(() -> library.namesLike("%"))).isZero();
      assertThat(library.statementsOf(() -> List.of(1, 2, 1).forEach(library::nameOf)))
          .as("the bound is in force")
          .isEqualTo(3);
    }
  }

  @Test
  void boundThatNamesTheTimestampsRegionGivesOneOnlyThroughJcache() {
    try (Library library = factory.open("hibernate.javax.cache.uri", "unsafe.yaml")) {
      assertThat(anAdditionLeavesAStaleQuery(library)).isEqualTo(factory == Factory.JCACHE);
    }
  }

  @Test
  void secondNodeReadsFromTheTierWithNoAllowedClassesListed(@TempDir Path folder)
      throws IOException {
    try (Member member = new Member()) {
      String yaml =
          "remote: {clusterName: %s, addresses: '%s', timeout: 20s}\ndefaults: {remote: true}"
              .formatted(member.clusterName, member.address);
      String firstFile = Files.writeString(folder.resolve("first.yaml"), yaml).toUri().toString();
      String secondFile = Files.writeString(folder.resolve("second.yaml"), yaml).toUri().toString();
      try (Library first = factory.open("hibernate.javax.cache.uri", firstFile)) {
        assertSecondReadsNeedNoSql(first);
        try (Library second =
            factory.open(
                "hibernate.javax.cache.uri", secondFile, "hibernate.hbm2ddl.auto", "none")) {
          assertThat(second.statementsOf(() -> second.titlesBy(1))).isZero();
          assertThat(second.statementsOf(() -> second.namesLike("A%")))
              .as("our factory keeps query results on their node")
              .isEqualTo(factory == Factory.JCACHE ? 0 : 1);
          first.rename(1, "Another");
          await()
              .untilAsserted(
                  () ->
                      assertThat(second.namesLike("A%"))
                          .containsExactly(second.nameOf(1))
                          .containsExactly("Another"));
        }
      }
    }
  }
}
