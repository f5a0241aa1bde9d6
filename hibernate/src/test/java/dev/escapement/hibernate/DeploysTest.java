package dev.escapement.hibernate;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.jcache.RemoteOptions;
import dev.escapement.testing.MemoryTier;
import java.net.URL;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.TreeSet;
import org.hibernate.CacheMode;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Rolling deploys, in which two nodes with different mappings share a database and a tier. */
class DeploysTest {
  private static final long SEED = Long.getLong("seed", 27);
  private static final String URL = "jdbc:h2:mem:deploys";

  private final Random random = new Random(SEED);
  private Connection database;
  private int number = 100;
  @TempDir Path folder;

  @BeforeEach
  void createTables() throws SQLException {
    database = DriverManager.getConnection(URL);
    try (Statement statement = database.createStatement()) {
      statement.execute(Release.TABLES);
    }
  }

  @AfterEach
  void dropTables() throws SQLException {
    database.close();
  }

  private Map<String, String> idsBy(String column) throws SQLException {
    Map<String, String> ids = new HashMap<>();
    try (Statement statement = database.createStatement();
        ResultSet rows = statement.executeQuery("select " + column + ", id from thing")) {
      while (rows.next()) {
        ids.put(rows.getString(1), rows.getString(2));
      }
    }
    return ids;
  }

  private void assertRight(
      Release node, List<String> rows, Collection<String> formerNaturalIds, String when)
      throws SQLException {
    assertThat(node.read(CacheMode.NORMAL)).as(when).isEqualTo(rows);
    Map<String, String> ids = idsBy(node.naturalIdColumn());
    for (String naturalId : formerNaturalIds) {
      assertThat(node.idOf(naturalId))
          .as("%s, by %s", when, naturalId)
          .isEqualTo(ids.get(naturalId));
    }
  }

  private static long statementsOfARead(Release node) {
    long before = node.sessions.getStatistics().getPrepareStatementCount();
    node.read(CacheMode.NORMAL);
    return node.sessions.getStatistics().getPrepareStatementCount() - before;
  }

  /** With no local copies each read must be right at once. Each deploy makes one more change. */
  @Test
  @Timeout(300)
  void eachNodeReadsWhatTheDatabaseHasWhateverTheOtherMaps() throws Exception {
    RemoteOptions remote =
        Node.on(new MemoryTier(random.nextBoolean())).withLocalExpiry(Duration.ZERO);
    List<Release.Change> deploys = new ArrayList<>(List.of(Release.Change.values()));
    // The last two switch caching off, which would hide the others.
    Collections.shuffle(deploys.subList(0, deploys.size() - 2), random);
    Set<Release.Change> changes = new TreeSet<>();
    Release older = new Release(changes, folder, URL, remote);
    try {
      for (Release.Change change : deploys) {
        changes.add(change);
        try (Release leaving = older) {
          older = new Release(changes, folder, URL, remote);
          runSideBySide(leaving, older, "seed %d, deploy of %s".formatted(SEED, change));
          // Nodes that cannot even open each other's entries keep replacing them.
          if (!change.name().matches(".*NOT_CACHED|ENUM_CONSTANT")) {
            assertThat(List.of(leaving, older))
                .as("both cache after " + change)
                .map(DeploysTest::statementsOfARead)
                .containsOnly(0L);
          }
        }
      }
    } finally {
      older.close();
    }
  }

  private void runSideBySide(Release older, Release newer, String deploy) throws SQLException {
    List<Release> nodes = List.of(older, newer);
    for (int step = 0; step < Integer.getInteger("steps", 8); step++) {
      Set<String> naturalIds = new TreeSet<>(idsBy("code").keySet());
      naturalIds.addAll(idsBy("alias").keySet());
      int first = random.nextInt(2);
      if (step > 0) {
        nodes.get(random.nextInt(2)).write(random, number++);
      }
      List<List<String>> rows = nodes.stream().map(node -> node.read(CacheMode.IGNORE)).toList();
      // A load is stored only if its node knew of the last write, so it takes two.
      for (int turn = first; turn < first + 4; turn++) {
        assertRight(nodes.get(turn % 2), rows.get(turn % 2), naturalIds, deploy + ", step " + step);
      }
    }
  }

  @Test
  void nodesOfOneReleaseShareTheirEntries() throws Exception {
    RemoteOptions remote = Node.on(new MemoryTier(true));
    try (Release first = new Release(Set.of(), folder, URL, remote);
        Release second = new Release(Set.of(), folder, URL, remote)) {
      first.read(CacheMode.NORMAL);
      assertThat(statementsOfARead(second)).as("the query alone").isOne();
    }
  }
}
