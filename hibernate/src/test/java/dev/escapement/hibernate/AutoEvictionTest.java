package dev.escapement.hibernate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.hibernate.Model.Player;
import dev.escapement.hibernate.Model.Team;
import dev.escapement.testing.MemoryTier;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.hibernate.Session;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** For this setting, Hibernate locks a region with no session, and clears it after the commit. */
class AutoEvictionTest {
  private final MemoryTier tier = new MemoryTier(true);
  private final MemoryTier link = tier.node();
  private final Node writer = start(link);
  private final Node reader = start(tier);

  private static Node start(MemoryTier tier) {
    return new Node(
        "auto-eviction",
        List.of("teams"),
        Map.of(
            "hibernate.cache.auto_evict_collection_cache",
            "true",
            "hibernate.cache.use_query_cache",
            "false"),
        Node.on(tier).withLocalExpiry(Duration.ZERO));
  }

  @BeforeEach
  void cacheATeam() {
    writer.write(session -> session.persist(new Team()));
    reader.awaitCached(() -> assertThat(reader.read(AutoEvictionTest::fans)).isZero());
  }

  @AfterEach
  void stop() {
    reader.close();
    writer.close();
  }

  private static int fans(Session session) {
    return session.find(Team.class, 0L).fans.size();
  }

  private static void addFan(Session session) {
    Player fan = new Player();
    fan.favourites.add(session.getReference(Team.class, 0L));
    session.persist(fan);
  }

  @Test
  void uncommittedCollectionIsSeenByItsTransactionAlone() {
    try (Session session = writer.begin(AutoEvictionTest::addFan)) {
      session.clear();
      assertThat(fans(session)).isOne();
      assertThat(reader.read(AutoEvictionTest::fans)).isZero();
      session.getTransaction().commit();
    }
    reader.awaitCached(() -> assertThat(reader.read(AutoEvictionTest::fans)).isOne());
  }

  @Test
  void writerThatDiesAfterItsCommitLeavesNoOldCollection() {
    try (Session session = writer.begin(AutoEvictionTest::addFan)) {
      assertThat(reader.read(AutoEvictionTest::fans)).isZero();
      link.cut();
      session.getTransaction().commit();
    }
    assertThat(reader.read(AutoEvictionTest::fans)).isOne();
  }

  @Test
  void writeIsRefusedInAnOutage() {
    link.cut();
    assertThatThrownBy(() -> writer.write(AutoEvictionTest::addFan))
        .hasStackTraceContaining(EscapementRegionFactory.WRITE_THROUGH_OUTAGE);
  }
}
